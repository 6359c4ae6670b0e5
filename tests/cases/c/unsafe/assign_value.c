// The value of a struct assignment is the object that was written, though the assignment changes its index.
struct s { int at, d; };
struct s a[2] = {{0, 1}, {0, 1}};
int main(void) {
  struct s b = {1, 0}, c;
  c = a[a[0].at] = b;
  return 10 / c.d; // alarm
}
