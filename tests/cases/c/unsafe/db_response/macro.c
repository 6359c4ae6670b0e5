// A response file defines the size.
#ifndef SIZE
#define SIZE 8
#endif
int a[SIZE];
int main(void) {
  return a[5]; // alarm
}
