// A typedef declares the function first.
typedef int F(int); F f;
int f(int n){ return 10/n; }
