public class Noisy {
    public static int ring(int[] a, int n) { return a == null || a.length == 0 || n <= 0 ? 0 : a[(n - 1) % a.length]; }
    public static int[] joined(int[] a, int[] b) { return a == null || b == null ? a : new int[a.length + b.length]; }
    static int share(int by) { return 9 / by; }
    static void fail() { throw new IllegalStateException(); }
    static void broken() { share(0); }
    static void meant() { fail(); }
    static int doomed(String name) { if (name == null) System.out.println(); return name.length(); }
}
