// Two untagged structs from one macro have one location, and are two types.
#define STATE struct { int d; } now = {1}, next = {0}; struct { char flag; } misc
STATE;
int main(void) {
  now = next;
  return 10 / now.d; // alarm
}
