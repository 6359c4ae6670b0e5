/** Calls that end well only because machine integers wrap around, or because of what a callee writes. */
public class Wraps {
    static int level;

    static void check(boolean holds) { if (!holds) throw new IllegalArgumentException(); }
    static void raise() { level = 1; }

    public static void sum(int n) { int m = n; m += Integer.MAX_VALUE; if (m >= 0) throw new IllegalArgumentException(); }
    public static void product(int n) { int m = n; m *= 0x40000000; m *= 4; if (m != 0) throw new IllegalArgumentException(); }
    public static void narrowed(int n) { byte b = (byte) (n * n + 127); if (b >= 0) throw new IllegalArgumentException(); }
    public static void least(int n) { int m = Integer.MIN_VALUE; if (n < 0) m /= n; if (m >= 0) throw new IllegalArgumentException(); }
    public static void folded(int n) { int big = 2000000000; big += big; if (big > 0 || n < big) throw new IllegalArgumentException(); }
    public static void written(int n) { int one = 1; level = 0; raise(); if (level != one) throw new IllegalArgumentException(); }
    public static int caught(int n) { int zero = 0; try { return n / zero; } catch (ArithmeticException e) { return 0; } }

    public static int[] sized(int n) { return new int[n]; }
    public static int third(int[] a) { int at = 1; at += at; return a[at]; }
}
