/* One function for each abstraction. Exactly the marked lines can fail. */
#include <assert.h>

void __ASTREE_wait_for_clock(void);
void __ASTREE_known_fact(int);
int __VERIFIER_nondet_int(void);

volatile int button;
volatile float sensor;
volatile int out;

static int between(int low, int high) {
    int n = __VERIFIER_nondet_int();
    __ASTREE_known_fact((low <= n && n <= high));
    return n;
}

static void rounding(void) {
    float huge = 1.000000019e+38f, plus = huge + 1.0e21, minus = huge - 1.0e21;
    assert(plus - minus == 0.0f);
    double tie = 1125899973951488.0;
    float up = tie + 1, down = tie - 1;
    assert(up - down == 134217728.0f);
}

static void symbolic(void) {
    int x = between(0, 100), copy = x;
    assert(copy - x == 0);
    float reading = sensor, most = reading - 0.25f * reading;
    assert(most <= 11.26f);
    assert(most <= 11.0f); // alarm
}

static void related(void) {
    int n = between(0, 1000000), i = 0, left = n;
    while (i < n) { i++; left--; }
    assert(left == 0);
}

static void strided(void) {
    int even = 0;
    while (button && even < 1000) even += 2;
    out = 100 / (even - 7);
    out = 100 / (even - 8); // alarm
}

static void nothing(void) { }

static void flagged(void) {
    unsigned x = (unsigned) __VERIFIER_nondet_int();
    int is_zero = x == 0;
    nothing();
    if (!is_zero) out = 1 / x;
}

static void interpolated(void) {
    float knots[5] = {-10, -10, 0, 10, 10}, slopes[4] = {0, 2, 2, 0}, levels[4] = {-20, -20, 0, 20};
    float x = between(-100, 100);
    int i = 0;
    while (i < 3 && x >= knots[i + 1]) i++;
    float y = (x - knots[i]) * slopes[i] + levels[i];
    assert(-20 <= y && y <= 20);
}

static void counted(void) {
    for (int held = 0, lost = 0;; __ASTREE_wait_for_clock()) {
        held = button ? held + 1 : 0;
        assert(held <= 3600001);
        lost -= 1000; // alarm
    }
}

static void direct_form(void) {
    static float x = 5, in[2], past[2];
    for (int first = 1;; first = 0) {
        float y;
        x = 0.9 * x + 35;
        if (first) past[0] = y = in[0] = x;
        else y = 0.5 * x - in[0] * 0.7 + in[1] * 0.4 + past[0] * 1.5 - past[1] * 0.7;
        in[1] = in[0]; in[0] = x; past[1] = past[0]; past[0] = y;
        assert(-1327.03 <= y && y <= 1327.03);
    }
}

typedef struct { float b[3], a[2], z[2]; } Biquad;

static float transposed(Biquad *f, float x) {
    float y = f->b[0] * x + f->z[0];
    f->z[0] = f->b[1] * x - f->a[0] * y + f->z[1];
    f->z[1] = f->b[2] * x - f->a[1] * y;
    return y;
}

static void cascade(void) {
    Biquad stages[2] = {{{0.1f, 0.2f, 0.1f}, {-1.2f, 0.6f}}, {{0.5f, 0, -0.5f}, {-1.7f, 0.85f}}};
    float re = 0, im = 0;
    for (;;) {
        float x = sensor;
        for (int k = 0; k < 2; k++) x = transposed(&stages[k], x);
        assert(-400 < x && x < 400);
        if (button) {
            float turned = 0.8f * re - 0.55f * im + sensor;
            im = 0.55f * re + 0.8f * im;
            re = turned;
        }
        assert(re < 1000);
        assert(re < 100); // alarm
    }
}

static void progression(void) {
    static float mean, one, two;
    for (int first = 1;; first = 0) {
        float x = sensor;
        mean = first ? x : mean - (2.0 * mean - one - two) * 4.491048e-03;
        two = one;
        one = button ? mean : x;
        assert(-23.04 <= mean && mean <= 23.04);
        __ASTREE_wait_for_clock();
    }
}

int main(void) {
    static void (*const all[])(void) = {rounding, symbolic, related, strided, flagged, interpolated};
    for (unsigned k = 0; k < sizeof all / sizeof all[0]; k++) all[k]();
    switch (button) {
    case 0: counted();
    case 1: direct_form();
    case 2: cascade();
    default: progression();
    }
}
