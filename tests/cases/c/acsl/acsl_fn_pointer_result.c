// The result is a pointer to a function.
#include <assert.h>
int (*pick(int n))(int) { assert(n); return 0; }
