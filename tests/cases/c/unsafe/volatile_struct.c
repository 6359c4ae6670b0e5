// A copy of a whole volatile struct is a volatile read (fails once an interrupt writes 0; C11 6.7.3p7).
struct regs { int count; };
volatile struct regs shared = {1};
int main(void) {
  struct regs now = shared;
  return 100 / now.count; // alarm
}
