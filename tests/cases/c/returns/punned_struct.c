// A write through one struct type is seen through another.
struct A { int kind; }; struct B { int tag; int v; };
static int f(struct A *a){ a->kind = 0; ((struct B *)a)->tag = 1; return 10 / a->kind; }
int main(void){ struct B b; return f((struct A*)&b) - 10; }
