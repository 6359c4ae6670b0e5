// A `return` that stands before a declaration ends that local too, where a backward goto has made it.
int *f(void) {
  int *p = 0;
again:
  if (p) return p;
  int x = 1;
  p = &x;
  goto again;
}
int main(void) {
  return *f(); // alarm
}
