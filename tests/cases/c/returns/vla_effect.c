// The size of a variable-length array is evaluated.
int share(int n) { if (n < 0 || n > 9) return 0; char line[++n]; return 10 / n; }
int main(void) { share(0); return 0; }
