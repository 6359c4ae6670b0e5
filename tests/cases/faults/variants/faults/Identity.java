package faults;
import java.util.*;
public class Identity {
    static void differ(Object one, Object other) { if (one == other) throw new IllegalArgumentException(); }
    public static void twice(List<String> made) { differ(made.get(0), made.get(0)); }
    public static void once(List<String> made, boolean copy) {
        String one = made.get(0), other = copy ? one : made.get(0);
        if ((one == other) != copy) throw new IllegalArgumentException();
    }
    public static void main(String[] args) {
        List<String> made = new AbstractList<>() {
            public int size() { return 1; }
            public String get(int i) { return new String("a"); }
        };
        twice(made);
        once(made, true);
        once(made, false);
    }
}
