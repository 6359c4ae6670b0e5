// What the linker, a builtin or an unknown expression may do.
int base = 0;
extern int same __attribute__((alias("base")));
extern int absent[4] __attribute__((weak));
__attribute__((weak)) int replaced(int n) { return 10 / n; }
static void abort(void) {}
int by_alias(int n) { base = n; same = 1; return 10 / base; }
int by_weak(int n) { return absent ? 10 / n : 0; }
int by_builtin(int *p) { return __builtin_constant_p(*p); }
int by_choice(int n) { int *p = &__builtin_choose_expr(1, n, n); n = 0; *p = 1; return 10 / n; }
int by_size(int n, int cells[++n]) { return 10 / n; }
void by_own_abort(int n) { if (n) abort(); }
int main(void) {
    by_alias(0), by_weak(0), by_builtin(0), by_choice(0), by_size(0, 0), by_own_abort(1);
    return 0;
}
