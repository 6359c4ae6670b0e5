// An expression that is not modelled (here `?:` with no middle) may hold a `return`.
#define TRY(e) ({ int r_ = (e); if (r_ < 0) return 0; r_; })
int get(int *p, int status) { int n = TRY(status) ?: 1; return *p & n; }
int main(void) { return get(0, -1); }
