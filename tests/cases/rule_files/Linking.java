import java.util.AbstractList;

public class Linking {
    static int half(int by) { return 8 / by; }
    public static int direct(int by) { return half(by); }

    static final class Divider { int share(int by) { return 8 / by; } }
    public static int onFinalClass(int by) { return new Divider().share(by); }

    /** Its `size` loads the rows, so they need not be there before. */
    public static final class Lazy extends AbstractList<String> {
        public String[] rows;
        public int size() { if (rows == null) rows = new String[1]; return rows.length; }
        public String get(int at) { return null; }
    }
    public static int loaded(Lazy lazy, java.util.List<String> same) { same.size(); return lazy.rows.length; }

    static class Quiet { static final Object LOCK = new Object(); static void touch() { } }
    public static int afterQuiet(int[] cells) { Quiet.touch(); return 8 / cells[0]; }

    static class Loud { static { shared[0] = 1; } static void touch() { } }
    static int[] shared = new int[1];
    public static int afterLoud(int[] cells) { Loud.touch(); return 8 / cells[0]; }
}
