// Every call of `whiten` and of `load` needs 16 elements.
#include <string.h>

static void whiten(unsigned char *block) {
    for (unsigned char i = 0; i < 16; ++i)
        block[i] ^= 0x5a;
}

static void load(unsigned char *slot, const unsigned char *key) { memcpy(slot, key, 16); }

int main(void) {
    unsigned char slot[16], key[16] = {0};
    load(slot, key);
    whiten(slot);
    return 0;
}
