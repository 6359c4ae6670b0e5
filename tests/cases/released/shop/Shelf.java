package shop;

public class Shelf {
    private final int[] cells = new int[4];
    private int used;

    public final int used() { return used; }

    public int at(int index) {
        if (index >= used) throw new IllegalStateException();
        return cells[index];
    }

    public static int share(int total, int parts) { return total / parts; }

    public static String extension(String name) {
        if (name.indexOf('.') < 0) throw new IllegalArgumentException();
        return name.substring(1);
    }

    public static int narrow(long value) {
        if (value == Integer.MIN_VALUE) throw new ArithmeticException();
        return (int) value;
    }
}
