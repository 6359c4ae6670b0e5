// The other file spells the header's path differently, and its struct is the same type.
#include "settings.h"

settings current = {10};

int main(void) {
    load_settings();
    return 1000 / current.period != 100; // alarm
}
