// The compiler leaves out an idle call of a pure function.
volatile int ready;
__attribute__((pure)) static int need(int x){ while (!x) {} return x; }
int main(void){ int x = 0; need(x); return 10/x; } // alarm
