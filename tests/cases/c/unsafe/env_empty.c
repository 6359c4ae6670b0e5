// A range that holds no value of the type would end every run at the first read.
volatile unsigned char adc;
int main(void) {
  int z = adc & 0;
  return 1 / z; // alarm
}
