// gcc computes this sum in 40 bits.
#include <assert.h>
struct { unsigned long long b:40; } s = {0xffffffffffULL};
int main(void){ return 10 / (s.b + 1); } // alarm
