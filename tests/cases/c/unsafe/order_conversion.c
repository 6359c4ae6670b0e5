// The conversion may come before the exit.
#include <stdlib.h>
double big = 1e30;
static int stop(void){ exit(0); }
static int f(int a, int b){ return 0; }
int main(void){ return f(stop(), (int)big); } // alarm
