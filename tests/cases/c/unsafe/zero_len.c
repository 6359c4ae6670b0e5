// A member with no elements (GNU C) has the address of the next one.
struct s { int z[0]; int y; } s;
int main(void) {
  int d = s.z != &s.y;
  return 10 / d; // alarm
}
