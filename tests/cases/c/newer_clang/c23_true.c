// options: -- -std=c23
int main(void) { bool b = true; return !b; }
