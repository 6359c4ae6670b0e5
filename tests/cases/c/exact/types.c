// A name that has several meanings, and the widths of enums.
int __VERIFIER_nondet_int(void);
typedef int item;
struct box { item items[2]; } outer = {{1, 0}}, *to_outer = &outer;
enum __attribute__((packed)) small { LITTLE = 255 };
enum wide { LARGE = 0x100000000 };
enum { YES = (_Bool)1 };
struct device { int plain; volatile int count; } device = {1, 1};
static int last(int n, int cells[n]) { return cells[n - 1]; }

int main(void) {
    typedef char item;
    struct box { item tag; } inner = {1};
    __auto_type copy = *to_outer;
    switch (__VERIFIER_nondet_int()) {
    case 0: return 10 / (int)(sizeof outer.items - 2 * sizeof(int)); // alarm
    case 1: return 10 / copy.items[0] + 10 / inner.tag + 10 / YES;
    case 2: return 10 / copy.items[1]; // alarm
    case 3: { enum small s = LITTLE; return 10 / ++s; } // alarm
    case 4: { enum wide w = LARGE; return (int)(10 / w); }
    case 5: { struct device seen = device; return 10 / seen.plain; }
    case 6: { struct device seen = device; return 10 / seen.count; } // alarm
    case 7: return last(2, copy.items);
    default: { unsigned long long turns = 0; do turns++; while (turns); return 10 / (int)turns; } // alarm
    }
}
