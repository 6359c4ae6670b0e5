// Neither loop test can fail here.
int text_size(const char *text) {
    int size = 0;
    while (text[size])
        size++;
    return size;
}

int word_size(const char *text, int limit) {
    int size = 0;
    while (size < limit && text[size] != ' ')
        size++;
    return size;
}

int main(void) { return text_size("ab cd") + word_size("ab cd", 5) != 7; }
