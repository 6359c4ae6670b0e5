// A parameter named `this` may be null.
int size(const int *this) {
  int n = 0;
  if (this) n = 1;
  return 10 / n; // alarm
}
