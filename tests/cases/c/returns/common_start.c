// Two structs in a union share their first member.
struct A { int kind; }; struct B { int tag; }; union U { struct A a; struct B b; };
static int f(struct A *a, struct B *b){ a->kind = 0; b->tag = 1; return 10 / a->kind; }
int main(void){ union U u; return f(&u.a, &u.b) - 10; }
