// With -fshort-enums, this enum has one byte.
enum e { A, B };
int main(void) {
  int n = 256;
  enum e s = n;
  return 10 / s; // alarm
}
