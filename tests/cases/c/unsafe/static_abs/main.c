// A static function that is named like one of the library is not the library's.
int other(void);
static int abs(int x) { return x; }
int a[4];
int main(void) {
  return a[abs(-2)] + other(); // alarm
}
