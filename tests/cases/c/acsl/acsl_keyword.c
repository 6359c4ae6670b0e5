// `real` and `integer` are words of ACSL.
int ratio(int imag, int real) { return imag / real; }
