// The start of the row after the last is the end of the table.
int m[2][3];
int main(void){ int s=0; int *e = &m[2][0]; for (int *p = &m[1][0]; p != e; p++) s += *p; return s; }
