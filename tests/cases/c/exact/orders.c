// Each order of the operands counts, and no other.
int __VERIFIER_nondet_int(void);
void exit(int);
int table[4], at, count;
struct pair { int first, second; } both = {1, 1};

static int next(void) { return ++count; }
static int move(void) { at = 4; return 0; }
static int clear(void) { both.first = 0; return 0; }
static int share(struct pair given, int more) { return 10 / given.first + more; } // alarm
static int stop(void) { exit(0); return 0; }
static void push(int *cells, int *size) { cells[(*size)++] = 1; }
static int bump(int *one, int *other) { return (*one)++ + *other; } // alarm

int main(void) {
    int zero = 0, size = 0, i = 0, cells[2];
    switch (__VERIFIER_nondet_int()) {
    case 0: return 10 / (next() - next() - 1); // alarm
    case 1: return 10 / (next() + next() + next() - 5);
    case 2: return table[at] + move(); // alarm
    case 3: return 10 / (count + count + next() - 2); // alarm
    case 4: return share(both, clear());
    case 5: return stop() + 10 / zero; // alarm
    case 6: { int list[2] = {next(), next()}; return 10 / (list[0] - 2); } // alarm
    case 7: push(cells, &size); return 10 / cells[0];
    case 8: return bump(&size, &size);
    case 9: cells[i] = i++; return 0; // alarm
    case 10: cells[0] = cells[1] = 1; return 10 / cells[0];
    case 11: i = (i++, 2); return 10 / i;
    case 12: count += next(); return 10 / (count - 1);
    case 13: return table[at] && move();
    case 14: { int list[6] = {next(), next(), next(), next(), next(), next()}; return 10 / list[5]; }
    case 15: { int list[6] = {next(), next(), next(), next(), next(), next()}; return 10 / (list[5] - 1); } // alarm
    default: return ({ if (!zero) return 0; 1; }) + 10 / zero; // alarm
    }
}
