// `0.1` is a real in ACSL, and the double 0.1 is greater.
#include <assert.h>
void small(double x) { assert(x <= 0.1); }
int main(void) { small(0.1); return 0; }
