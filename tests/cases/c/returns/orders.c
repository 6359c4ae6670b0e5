// In some order of the operands, each call in main returns.
#define TRY(e) ({ if ((e) < 0) return 0; 1; })
int divisor, count;
static int mend(void) { divisor = 1; return 0; }
static int next(void) { return ++count; }
int early(int *p, int status) { return *p + TRY(status); }
int late(void) { return 10 / divisor + mend(); }
int many(void) { return 10 / count + next() + next() + next() + next() + next(); }
int main(void) { early(0, -1); divisor = 0; late(); count = 0; many(); return 0; }
