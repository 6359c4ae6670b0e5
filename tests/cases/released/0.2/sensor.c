volatile int sensor;
int table[10];

int main(void) {
    int at = sensor;
    table[at] = 1;
    return 100 / at;
}
