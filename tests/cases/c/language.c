/* The constructs of C, each with a value that only its exact meaning proves. Exactly the marked lines can fail. */
#include <assert.h>
#include <stdint.h>

int __VERIFIER_nondet_int(void);
volatile int out;

enum mode { OFF, SLOW = 5, FAST };
struct flags { unsigned low : 3, : 2; int sign : 2; };
typedef struct { int id; struct { short x, y; } at; char name[4]; } Item;
static const Item items[3] = {[1] = {7, {.y = 2}, "ab"}};
static int grid[2][3] = {{1, 2, 3}, {4}};
static const char *const greeting = "hi\n";

static Item renamed(Item item) { item.name[0] = 'z'; return item; }
static int next(void) { static int count = 10; return count++; }
static void swap(int *a, int *b) { int t = *a; *a = *b; *b = t; }
static int *dangling(void) { int local = 1; int *p = &local; return p; }
static int forgetful(int n) { if (n > 0) return n; }

int main(void) {
    struct flags flags = {9, 1};
    flags.sign++;
    assert(flags.low == 1 && flags.sign == -2 && FAST == 6 && sizeof(Item) == 12);
    assert((uint8_t) 300 == 44 && (int8_t) 200 == -56 && -7 / 2 == -3 && -7 % 2 == -1 && ~0u == 4294967295u && -8 >> 1 == -4);
    Item copy = renamed(items[1]);
    assert(copy.id == 7 && copy.at.y == 2 && copy.name[0] == 'z' && copy.name[1] == 'b' && items[1].name[0] == 'a');
    assert(grid[1][0] + grid[0][2] + grid[1][1] == 7 && greeting[2] == 10 && greeting[3] == 0);
    assert(next() == 10 && next() == 11);
    int one = 1, sum = 0, cells[100];
    swap(&one, &copy.id);
    assert(one == 7 && copy.id == 1);
    switch (one) { case 7: sum++; case 8: sum += 2; break; default: sum = 9; }
again:
    if (++sum < 6) goto again;
    assert(sum == 6);
    for (int *p = cells; p != cells + 100; p++) *p = 4;
    out = 8 / cells[99];
    int part[2];
    part[0] = 1;
    switch (__VERIFIER_nondet_int()) {
    case 0: out = *dangling(); break; // alarm
    case 1: out = forgetful(0); break; // alarm
    case 2: out = part[1]; break; // alarm
    case 3: out = greeting[4]; break; // alarm
    case 4: out = grid[0][3]; break; // alarm
    case 5: out = &one < cells; break; // alarm
    case 6: out = cells + 101 != 0; break; // alarm
    case 7: out = one << 29; break; // alarm
    }
    return 0;
}
