package faults;
import java.util.*;
import java.util.function.*;
// Overrides that accept what their model rejects, though no plain test shows it.
public class Unproved {
    public static class Ternary extends ArrayDeque<String> { @Override public String getLast() { return isEmpty() ? "" : super.getLast(); } }
    public static class Indirect extends ArrayDeque<String> { @Override public String removeFirst() { return pollFirst(); } }
    public static class Modulo extends ArrayList<String> {
        @Override public String get(int at) { return super.get((at % size() + size()) % size()); }
    }
    public static class MinusOne extends ArrayList<String> {
        @Override public String get(int at) { return super.get(at == -1 ? size() - 1 : at); }
    }
    public static class Appending extends ArrayList<String> {
        @Override public String set(int at, String row) { if (at == size()) { add(row); return null; } return super.set(at, row); }
    }
    public static class Filling extends ArrayList<String> {
        @Override public String set(int at, String row) {
            if (at >= size()) addAll(Collections.nCopies(at - size() + 1, null));
            return super.set(at, row);
        }
    }
    public static class Roomy extends AbstractList<String> {
        private final String[] rows = new String[8];
        private int count;
        public int size() { return count; }
        public String get(int at) { return rows[at]; }
    }
    public static class Paged extends AbstractList<String> {
        private final List<String> rows = new ArrayList<>(List.of("a"));
        public int size() { return rows.size(); }
        public String get(int at) { String row = rows.get(at); rows.add("more"); return row; }
    }
    public static class Letters { public char charAt(int at) { return 'a'; } public int length() { return 1; } }
    public static class Inheriting extends Letters implements CharSequence {
        public CharSequence subSequence(int from, int to) { return this; }
    }
    public static class Skipping extends HashMap<String, String> {
        @Override public void forEach(BiConsumer<? super String, ? super String> action) { }
    }
    public static class Converting extends ArrayList<Object> { @Override public <T> T[] toArray(T[] array) { return array; } }
    public static class Loaded extends AbstractList<String> {
        public final List<String> rows = new ArrayList<>();
        public int size() { if (rows.isEmpty()) Collections.addAll(rows, "a"); return rows.size(); }
        public String get(int at) { return rows.get(at); }
    }

    public static String last(Deque<String> rows) { return rows.getLast(); }
    public static String top(Deque<String> rows) { return rows.pop(); }
    public static String known() { return new Indirect().pop(); }
    public static String at(List<String> rows, int at) { return rows.get(at); }
    public static String second(List<String> rows) { rows.get(0); return rows.get(1); }
    public static void put(List<String> rows, int at) { rows.set(at, "x"); }
    public static char letter(CharSequence text, int at) { return text.charAt(at); }
    public static void each(Map<String, String> all) { all.forEach((key, value) -> value.length()); }
    public static String[] texts(List<Object> rows) { return rows.toArray(new String[0]); }
    public static String loaded(Loaded rows, List<String> same) { same.size(); return rows.rows.get(0); }

    static <T> List<T> with(List<T> rows, T row) { rows.add(row); return rows; }
    public static void main(String[] args) {
        last(new Ternary()); top(new Indirect()); known();
        at(with(new Modulo(), "a"), -1); at(with(new Modulo(), "a"), 4); at(with(new MinusOne(), "a"), -1); at(new Roomy(), 3);
        second(new Paged()); put(new Appending(), 0); put(new Filling(), 5); letter(new Inheriting(), 3);
        Skipping all = new Skipping();
        all.put("a", null);
        each(all); texts(with(new Converting(), 1));
        Loaded rows = new Loaded();
        loaded(rows, rows);
    }
}
