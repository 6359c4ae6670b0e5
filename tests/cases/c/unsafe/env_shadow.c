// The range of the volatile input `level` is not that of an ordinary static local of that name.
volatile int level;
int a[8];
int count(void) {
  static int level;
  level += 100;
  return a[level]; // alarm
}
int main(void) { return a[level] + count(); }
