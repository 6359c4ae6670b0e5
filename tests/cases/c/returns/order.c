// clang calls reset() before it reads `at`, so the call in main returns cleanly.
int a[4], at;
static int reset(void) { at = 0; return 1; }
void put(void) { a[at] = reset(); }
int main(void) { at = 4; put(); return 0; }
