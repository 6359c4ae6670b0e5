// An inner typedef does not change the size of an outer array.
#include <assert.h>
typedef int item;
item store[4];
void fits(unsigned long n) { typedef char item; assert(n < sizeof store); }
int main(void) { fits(15); return 0; }
