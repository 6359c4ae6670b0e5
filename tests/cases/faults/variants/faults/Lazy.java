package faults;
import java.util.*;
public class Lazy {
    public abstract static class Base extends AbstractList<String> {
        public String[] rows;
        public String last() { int n = size(); return rows[n - 1]; }
    }
    public static class Loader extends Base {
        private void load() { if (rows == null) rows = new String[] {"a"}; }
        public int size() { load(); return rows.length; }
        public String get(int i) { load(); return rows[i]; }
    }
    public static int through(List<String> list, Base same) { return list.isEmpty() ? 0 : same.rows.length; }
    public static void main(String[] args) { new Loader().last(); Loader one = new Loader(); through(one, one); }
}
