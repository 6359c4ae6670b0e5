// The struct has 32 bytes.
#include <assert.h>
typedef int wide __attribute__((aligned(16)));
struct s { char c; wide x; };
void fits(unsigned long n) { assert(n <= sizeof(struct s)); }
int main(void) { fits(32); return 0; }
