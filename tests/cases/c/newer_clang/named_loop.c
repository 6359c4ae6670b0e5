// options: -- -std=c2y
int main(void) {
  int d = 0;
outer:
  for (int i = 0; i < 1; i++) {
    for (;;) break outer;
    d = 1;
  }
  return 10 / d; // alarm
}
