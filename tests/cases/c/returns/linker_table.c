// The linker names the start of a table.
struct C { int v; };
__attribute__((section("cmds"),used)) static struct C c[2] = {{0},{0}};
extern struct C __start_cmds;
int main(void){ return (&__start_cmds)[1].v; }
