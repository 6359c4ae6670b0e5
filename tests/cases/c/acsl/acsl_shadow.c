// The clause of outer() is on the global, which its parameter hides.
int g = 1;
static int inner(void) { return 10 / g; }
int outer(int g) { return inner(); }
int main(void) { outer(0); return 0; }
