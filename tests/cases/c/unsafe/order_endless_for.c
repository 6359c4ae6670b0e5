// The division may come before the loop that never ends.
static int spin(void){ for (unsigned char i = 0; i < 256; i++) {} return 0; }
static int add(int a, int b){ return b; }
int z;
int main(void){ return add(spin(), 10/z); } // alarm
