// An object lives to the end of its block or full expression, and no longer.
int __VERIFIER_nondet_int(void);
struct row { int cells[2]; };
static struct row make(void) { struct row made = {{1, 2}}; return made; }
static int first(const int *cells) { return cells[0]; }
struct link { struct link *next; const int key; };
static int *const origin = (int[]){1, 2};

int main(void) {
    struct row kept = make();
    int *p = kept.cells;
    switch (__VERIFIER_nondet_int()) {
    case 0: return 10 / first(make().cells);
    case 1: if ((p = make().cells)) return *p; // alarm
    case 2: p = (0, kept).cells; return *p; // alarm
    case 3: p = (int[]){1}; return 10 / *p;
    case 4: do p = (int[]){1}; while (0); return *p; // alarm
    case 5: *({ int inner = 1; &inner; }) = 2; return 0; // alarm
    case 6: return 10 / ({ struct row inner = make(); inner; }).cells[1];
    case 7: { struct link ring = {&ring, 1}, copy = ring; return 10 / copy.next->key; }
    case 8: { const int limits[2] = {1, 2}; return 10 / first(limits); }
    default: return 10 / origin[1];
    }
}
