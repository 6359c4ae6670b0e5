// What an attribute promises is checked.
int __VERIFIER_nondet_int(void);
int level;
__attribute__((noreturn)) static void halt(void) { for (;;); }
__attribute__((noreturn)) static void quit(int code) { while (code); }
__attribute__((nonnull)) static int exists(int *p) { return p != 0; }
__attribute__((nonnull(1))) static int either(int *p, int *q) { return p == q; }
__attribute__((returns_nonnull)) static int *find(int key) { return key ? &level : 0; }
__attribute__((pure, noinline, noipa)) static int twice(void) { return 2 * level; }
__attribute__((weak)) int hook(void) { return 1; }

int main(void) {
    switch (__VERIFIER_nondet_int()) {
    case 0: halt();
    case 1: quit(0); // alarm
    case 2: return exists(&level) + twice() + 10 / hook();
    case 5: return either(&level, 0);
    case 6: return either(0, &level); // alarm
    case 3: return exists(0); // alarm
    case 4: return find(0) != 0; // alarm
    default: return *find(1);
    }
}
