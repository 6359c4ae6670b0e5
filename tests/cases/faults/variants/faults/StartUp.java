package faults;
import java.util.*;
public class StartUp {
    public static final StartUp ROOT = make(null);
    public static final int[] TABLE = new int[4];
    static boolean absent(Object value) { return value == null; }
    public static StartUp make(String name) { if (!absent(ROOT) || !absent(TABLE)) name.length(); return new StartUp(); }
    public enum Level {
        LOW(null), HIGH("h");
        Level(String label) { check(label); }
        public static void check(String label) { if (Objects.nonNull(LOW)) label.length(); }
    }
    public static void main(String[] args) { Level.HIGH.name(); }
}
