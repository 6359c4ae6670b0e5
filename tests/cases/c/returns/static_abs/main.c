// A static `abs` is not the library's, also with a second file.
static int abs(int x) { return x == -2147483647 - 1 ? 2147483647 : x < 0 ? -x : x; }
int size(int x) { return abs(x); }
int main(void) { size(-2147483647 - 1); return 0; }
