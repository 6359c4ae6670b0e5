// A bit-field wraps, whatever is done to a field of the same name in another struct with the same tag.
struct s { int a : 3; } s;
int f(void) { struct s { int a; } t = {1}; int *p = &t.a; return *p; }
int main(void) {
  int n = 8;
  s.a = n;
  return 1 / s.a; // alarm
}
