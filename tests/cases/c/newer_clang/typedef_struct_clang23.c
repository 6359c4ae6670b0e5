// From clang 23 on, a typedef refers to its untagged struct in another way.
typedef struct { int a[2]; } T;
T t;
int main(void) { T u = t; return u.a[0]; }
