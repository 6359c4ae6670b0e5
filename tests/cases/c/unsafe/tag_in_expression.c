// An expression may define a tag.
struct S { char c; };
int main(void){ char a[2]={0}; (void)sizeof(struct S { char c[64]; }); return a[sizeof(struct S)]; } // alarm
