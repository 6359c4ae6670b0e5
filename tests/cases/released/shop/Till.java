package shop;

public class Till {
    public static int none() { return Shelf.share(1, 0); }

    public static int least() { return Shelf.narrow(-2147483648L); }

    public static int each(int total, int people) { return Shelf.share(total, people - 1); }

    public static String kind(String name) { return Shelf.extension(name); }

    public static int last(Shelf shelf) { return shelf.at(3); }
}
