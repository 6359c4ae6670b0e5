// set() and the division may both come before the exit.
#include <stdlib.h>
int d = 1;
static int stop(void){ exit(0); }
static int set(void){ d = 0; return 0; }
static int f(int a, int b, int c){ return 0; }
int main(void){ return f(stop(), 10 / d, set()); } // alarm
