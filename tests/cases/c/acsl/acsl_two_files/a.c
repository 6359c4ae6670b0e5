// Both files have a static function of one name.
static int helper(int n) { return 10 / n; }
int fa(int n) { return helper(n); }
