// A later -fno-wrapv undoes -fwrapv.
int main(void) {
  int n = 2147483647;
  return n + 1; // alarm
}
