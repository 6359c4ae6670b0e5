package faults;

/** Subclasses that accept what their superclass refuses, reached through `this`, `super`, parameters and constructors. */
public class Overriding {
    public static class Strict {
        private int[] cells = new int[1];

        public Strict(int n) { vet(n); }
        public void vet(int n) { if (n < 0) throw new IllegalArgumentException(); }
        public void set(int n) { helper(n); }
        private void helper(int n) { vet(n); }
        public void other(Strict that, int n) { that.vet(n); }
        public void swapped(Strict that, int n) { Strict it = n < 0 ? that : this; it.vet(n); }
        public int each(Strict[] all, int n) { Strict it = this; for (Strict next : all) it = next; it.vet(n); return 0; }
        public void prepare() { }
        public int at(int index) { prepare(); return cells[index]; }
        void widen() { cells = new int[9]; }
    }

    public static class Lax extends Strict {
        public Lax(int n) { super(n); }
        @Override public void vet(int n) { }
        @Override public void set(int n) { super.set(n); }
        @Override public void prepare() { widen(); }
    }

    public static final class Laxer extends Lax {
        public Laxer(int n) { super(n); set(n); }
    }

    public static void pass(Strict any, int n) { any.vet(n); any.set(n); }

    public static String blank(String s) { return s == null ? null : s.trim(); }

    public static int length(String s) { String t = blank(s); return t == null ? 0 : t.length(); }

    public static void main(String[] args) {
        Strict strict = new Strict(1);
        for (Strict lax : new Strict[] {new Lax(-1), new Laxer(-1)}) {
            lax.set(-1);
            lax.at(5);
            pass(lax, -1);
            strict.other(lax, -1);
            strict.swapped(lax, -1);
            strict.each(new Strict[] {lax}, -1);
        }
        length(null);
    }
}
