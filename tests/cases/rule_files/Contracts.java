public class Contracts {
    interface Shape { int sides(int scale); }
    static class Square implements Shape { public int sides(int scale) { return 4 / scale; } }
    static class Tile extends Square { }
    static Shape square() { return new Square(); }
    private static final Shape SQUARE = square();

    public static int any(Shape shape, int scale) { return shape.sides(scale); }
    public static int held(int scale) { return SQUARE.sides(scale); }
    public static int ring(int[] a, int n) { return a == null || a.length == 0 || n <= 0 ? 0 : a[(n - 1) % a.length]; }
    public static int[] joined(int[] a, int[] b) { return a == null || b == null ? a : new int[a.length + b.length]; }
}
