// The strong definition wins, though the file of the weak one comes first.
int period(void) { return 0; }
int main(void) {
  return 100 / period(); // alarm
}
