#ifndef STEP
#define STEP 2
#endif
typedef double real;
struct node { long next; };
static int parts = 2;
int fb(struct node *node, real real) { return (real > 0) + 10 / (node->next & STEP) / parts; }
