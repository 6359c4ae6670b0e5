int table[4];

int main(void) {
    int at = 0;
    while (at < 4) {
        table[at] = at;
        at++;
    }
    return 10 / table[3];
}
