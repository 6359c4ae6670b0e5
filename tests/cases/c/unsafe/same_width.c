// `long` and `long long` do not alias, so the optimiser returns 0.
__attribute__((noinline)) static long f(long *a, long long *b){ *a = 0; *b = 1; return *a; }
long x;
long (*fp)(long*, long long*) = f;
int main(void){ return 10 / fp(&x, (long long *)&x); } // alarm
