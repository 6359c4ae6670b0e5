// An enum with a fixed underlying type (C23, and clang in any mode) is as wide as that type.
enum state : unsigned char { IDLE, LAST = 255 };
int main(void) {
  enum state s = LAST;
  s++;
  return 10 / s; // alarm
}
