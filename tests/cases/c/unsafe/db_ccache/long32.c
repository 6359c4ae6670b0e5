// The compiler behind ccache names the target; `long` has 32 bits there.
int main(void) {
  long n = 2000000000;
  n += n; // alarm
  return n > 0;
}
