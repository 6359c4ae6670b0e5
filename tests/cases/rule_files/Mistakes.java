public class Mistakes {
    static int share(int by) { return 9 / by; }
    static void fail() { throw new IllegalStateException(); }
    static void usage() { System.out.println(); }
    static void assertThrows(Runnable code) { }

    static void broken() { share(0); }
    static void grows() { java.util.List.of("a").add("b"); }
    static int doomed(String name) { if (name == null) System.out.println(); return name.length(); }
    static void caught() { try { share(0); } catch (ArithmeticException expected) { } }
    static void passOn(Error failure) { if (failure != null) throw failure; }
    static void thrown() { passOn(new Error()); }
    static void meant() { fail(); }
    static int leaves(String name) { if (name == null) usage(); return name.length(); }
    static int both(String a, String b, int n) {
        if (a == b) return 0;
        if (a == null) {
            if (b == null) n++;
            return n + b.length();
        }
        return n;
    }

    @org.junit.Test(expected = ArithmeticException.class) void junit() { share(0); }
    @org.testng.annotations.Test(expectedExceptions = ArithmeticException.class) void testng() { share(0); }
    void asserted() { assertThrows(() -> share(0)); }
    void body$$forInline() { share(0); }
    void mocked() { share(org.mockito.Matchers.anyInt()); }
}
