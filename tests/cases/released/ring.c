struct ring { int head; int cells[8]; };

int front(struct ring *ring) { return ring->cells[ring->head]; }

int corner(int (*rows)[3], int last) { return 9 / rows[last][2]; }
