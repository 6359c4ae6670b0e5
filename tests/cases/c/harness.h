/* Goes before the random functions. They are analysed as they are, and run with -DRUNNING. */
#define CELLS 3
static int twice(int n) { return 2 * n; }
typedef void Function(int, int, float, int *);

#if defined RUNNING
#define _GNU_SOURCE
#include <fenv.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

/* The sanitizer knows the bounds of an array, and not those behind a pointer. */
#define AT(p, k) (*(int (*)[CELLS]) p)[k]
/* Clang folds a constant test away, with the checks in it and beside it. */
static volatile int one = 1;
#define LATE(test) (one * (test))
#define SEEN(a, b, u, c, w, f, d) printf("%d %d %d %u %d %ld %.17g %.17g\n", __LINE__, a, b, u, c, w, f, d)
#define RUN(...) int main(void) { Function *all[] = {__VA_ARGS__}; run(all, sizeof all / sizeof all[0]); }

static int is_allowed(int number, __int128 a, __int128 b, int *p) {
    switch (number) {
#include "contracts.h"
    }
}

static void run(Function **all, int count) {
    for (int call = 0; call < 30 * count; call++) {
        int a = rand() % 17 - 8, b = rand() % (call % 2 ? 4 : 101), cells[CELLS] = {a, 2, -1};
        float f = (rand() % 2001 - 1000) / 10.0f;
        if (fork() == 0) {
            /* A run ends where it makes an infinity or a NaN, though no sanitizer says so. */
            signal(SIGFPE, _exit);
            feenableexcept(FE_OVERFLOW | FE_INVALID | FE_DIVBYZERO);
            all[call % count](a, b, f, cells);
            if (!is_allowed(call % count, a, b, cells)) printf("rejected f%d(%d, %d)\n", call % count, a, b);
            exit(0);
        }
        wait(NULL);
    }
}

#elif defined INFERRING
#define AT(p, k) p[k]
#define LATE(test) (test)
#define SEEN(...)
#define RUN(...)

#else
#define AT(p, k) p[k]
#define LATE(test) (test)
#define SEEN(...) __ASTREE_log_vars((__VA_ARGS__))
#define RUN(...) int main(void) { \
    Function *all[] = {__VA_ARGS__}; \
    int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int(), cells[CELLS] = {a, 2, -1}; \
    float f = __VERIFIER_nondet_float(); \
    __VERIFIER_assume(-8 <= a && a <= 8 && 0 <= b && b <= 100 && -100 <= f && f <= 100); \
    cells[0] = a; \
    all[__VERIFIER_nondet_uint() % (sizeof all / sizeof all[0])](a, b, f, cells); \
}
float __VERIFIER_nondet_float(void);
unsigned __VERIFIER_nondet_uint(void);
#endif
