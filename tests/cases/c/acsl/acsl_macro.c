// A later macro has the name of the function.
int (half)(int n){ return 10/n; }
#define half(n) (10/(n))
