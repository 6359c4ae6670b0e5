// An empty initialiser of a scalar (C23) gives zero, on each turn.
int main(void) {
  int sum = 0;
  for (int i = 0; i < 2; i++) {
    int x = {};
    if (i) sum = 10 / x; // alarm
    x = 1;
  }
  return sum;
}
