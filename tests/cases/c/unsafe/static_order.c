// `limit` is mentioned before `base` is defined, and initialised after it.
extern int limit;
static const int base = 4;
int limit = base;
int a[4];
int main(void) {
  return a[limit]; // alarm
}
