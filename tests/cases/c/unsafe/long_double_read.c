// A read of a type that is not modelled is checked too.
long double a[2];
int main(void) {
  int i = 2;
  return a[i] < a[0]; // alarm
}
