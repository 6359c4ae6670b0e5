// The size of a parameter's array is evaluated, whatever warnings are off.
#pragma GCC diagnostic ignored "-Wvla"
int d = 1;
static void f(int a[d--]) { (void)a; }
int main(void){ int a[1]={0}; f(a); return 10/d; } // alarm
