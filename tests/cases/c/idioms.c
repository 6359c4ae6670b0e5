// Common spellings in control code. Exactly the marked lines can fail.

float fabsf(float), fminf(float, float), fmaxf(float, float), sqrtf(float), sinf(float), floorf(float);
int abs(int);

#define MAGNITUDE(x) ((x) < 0 ? -(x) : (x))

volatile short sensor;
volatile _Bool is_due;
volatile float out;

static float magnitude(float x) { return x < 0 ? -x : x; }

static void divide(float a, float b) {
    if (MAGNITUDE(b) > 0.01f) out = a / b;
    if (fabsf(b) > 0.01f) out = a / b;
    if (magnitude(b) > 0.01f) out = a / b;
    if (fabsf(a) > 0.01f) out = a / b; // alarm
}

static int turns, odd;

// The branches before it leave no partition free.
static void divide_late(void) {
    float b = sensor / 8.0f;
    if (sensor > 0) turns = 1;
    if (sensor > 1) odd = 1;
    if (sensor > 2) turns = 2;
    if (sensor > 3) odd = 0;
    if (MAGNITUDE(b) > 0.01f) out = 1 / b;
}

static void use_library(float a, int n) {
    static const int table[5] = {1, 2, 3, 4, 5};
    if (abs(n) > 3) out = 100 / n;
    out = table[(int) fminf(fmaxf(a, 0), 4)];
    out = table[(int) floorf(sinf(a) + 2)];
    out = table[(int) fmaxf(a, 0)]; // alarm
    out = 1 / sqrtf(a * a + 1);
    out = sqrtf(a - 1); // alarm
}

static int smoothed;

static void smooth_in_fixed_point(int x) { smoothed += (x * 256 - smoothed) >> 4; }

static float history[11], *newest = history;
static int oldest;

static void remember(float x) {
    history[oldest] = x;
    oldest = (oldest + 1) % 11;
    *newest++ = x;
    if (newest == history + 11) newest = history;
}

int main(void) {
    for (;;) {
        divide(sensor / 8.0f, sensor / 8.0f);
        divide_late();
        use_library(sensor / 8.0f, sensor);
        smooth_in_fixed_point(sensor);
        if (is_due) remember(sensor);
    }
}
