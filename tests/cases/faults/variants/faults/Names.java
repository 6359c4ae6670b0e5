package faults;
import java.util.*;
public class Names {
    public static class Base { public int x = 1; private int size = 1; public int size() { return size; } public int part() { return 1 / size; } }
    public static class Sub extends Base { public int x; public int size() { return 0; } public int div() { return 1 / super.x; } }
    public static class Holder { public List<String> names = List.of(); public Class<Integer> type = Integer.class; }
    static int weight(Object o) { return o instanceof Number n ? 1 / Integer.valueOf(n.hashCode()) : o instanceof Holder h ? h.names.size() : 0; }
    public static int unrelated(Runnable r, Base b) { return weight(r) + weight(b); }
    public static int generic(Holder h) { if ((Object) h.type == String.class) throw new IllegalStateException(); return h.names.isEmpty() ? 0 : weight(h.names.get(0)); }
    public static void main(String[] args) { new Sub().div(); new Sub().part(); unrelated(null, new Sub()); generic(new Holder()); }
}
