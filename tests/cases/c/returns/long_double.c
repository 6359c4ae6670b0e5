// A long double may be NaN.
#include <assert.h>
void unordered(long double x, long double y) { assert(!(x < y)); assert(!(x >= y)); }
int main(void) { unordered(__builtin_nanl(""), 0); return 0; }
