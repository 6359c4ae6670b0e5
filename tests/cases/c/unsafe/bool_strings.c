// A list of _Bool that starts with a string literal is no string.
int main(void) {
  _Bool a[2] = {"", 1};
  int d = !a[1];
  return 10 / d; // alarm
}
