// An `asm goto` may jump.
int get(int *p) { __asm__ goto("jmp %l0" :::: out); return *p; out: return 0; }
int main(void) { return get(0); }
