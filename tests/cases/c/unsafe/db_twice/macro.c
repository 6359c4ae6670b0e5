// A second command for this file defines another size.
#ifndef SIZE
#define SIZE 8
#endif
int a[SIZE];
int main(void) {
  return a[5]; // alarm
}
