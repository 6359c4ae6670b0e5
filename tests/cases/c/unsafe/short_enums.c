// options: -- -fshort-enums
// That is the default of arm-none-eabi-gcc.
enum gear { PARK, LOW, HIGH };

int main(void) {
    int code = 256;
    enum gear chosen = code;
    int ratio = 512 / (int)chosen; // alarm
    return ratio != 2;
}
