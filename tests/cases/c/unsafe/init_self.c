// An initialiser reads an element that has no value yet (C11 6.7.9p23, 6.2.4p6).
int main(void) {
  int a[2] = {a[1], 1}; // alarm
  return a[0] == 7;
}
