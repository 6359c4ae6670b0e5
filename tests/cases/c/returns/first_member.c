// A pointer to the first member stands for the whole struct.
#include <string.h>
struct S { char a[2]; char b[6]; };
static void clr(char *p, int n){ memset(p, 0, n); }
static char *first(struct S *s){ return s->a; }
int main(void){ struct S s; clr(first(&s), sizeof s); memset(&s.a[0],0,8); return 0; }
