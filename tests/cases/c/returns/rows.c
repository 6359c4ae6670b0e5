// A pointer into the first row walks on into the next, and a block of bytes spans several members.
#include <string.h>
static char names[3][4];
static struct { char head[2], rest[6]; } packet;
static int last(const char *all) { return all[11]; }
static void wipe(char *bytes, size_t count) { memset(bytes, 0, count); }
int main(void) {
    wipe(packet.head, sizeof packet);
    wipe(0, 0);
    return last(&names[0][0]) + last(names[0]);
}
