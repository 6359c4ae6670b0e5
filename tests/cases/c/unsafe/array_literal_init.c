// An array that a compound literal initialises (GNU C) gets all of its elements.
static double gain[2] = (double[2]){1.0, 1e30};
int main(void) {
  return (int)gain[1]; // alarm
}
