// Both files have their own macro, type, struct and variable of one name.
#define STEP 1
typedef float real;
struct node { int real; };
static int parts = 1;
int fa(struct node *node, real integer) { return (STEP + (integer > 0)) / node->real / parts; }
