// The range of a 64-bit input may go beyond 2^63.
#include <assert.h>
volatile unsigned long stamp = 18000000000000000000ul;
int main(void) {
  assert(stamp < 10000000000000000000ul); // alarm
  return 0;
}
