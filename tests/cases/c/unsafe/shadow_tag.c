// An inner tag of the same name does not change the type of an outer variable.
struct s { int d; };
struct s a = {1}, b = {0};
int main(void) {
  struct s { char other; };
  a = b;
  return 10 / a.d; // alarm
}
