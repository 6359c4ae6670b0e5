// A cleanup function runs at the end of the block.
int g;
static void restore(int *p) { g = 1; }
int scoped(int x) { { int guard __attribute__((cleanup(restore))) = 0; g = x; } return 10 / g; }
int main(void) { scoped(0); return 0; }
