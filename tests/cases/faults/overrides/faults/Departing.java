package faults;
import java.lang.reflect.*;
import java.util.*;
import java.util.stream.Stream;
// Overrides that do not keep to the model of their method, called by their own type and by the JDK's.
public class Departing {
    public static class Ring extends AbstractList<String> {
        private final String[] rows = {"a", "b"};
        public int size() { return rows.length; }
        public String get(int at) { return rows[Math.floorMod(at, rows.length)]; }
    }
    public static class FromTheEnd extends ArrayList<String> {
        private int position(int at) { return at < 0 ? at + size() : at; }
        @Override public String set(int at, String row) { return super.set(position(at), row); }
        @Override public boolean addAll(Collection<? extends String> more) { return more != null && super.addAll(more); }
        @Override public List<String> subList(int from, int to) { return null; }
    }
    public static class Padded implements CharSequence {
        public int length() { return 1; }
        public char charAt(int at) { return at < length() ? "a".charAt(at) : ' '; }
        public CharSequence subSequence(int from, int to) { return this; }
    }
    public static class Forgiving extends HashMap<String, String> {
        @Override public void putAll(Map<? extends String, ? extends String> more) { if (Objects.nonNull(more)) super.putAll(more); }
    }
    public static class Sparse extends Vector<String> {
        @Override public Iterator<String> iterator() { return Collections.emptyIterator(); }
    }
    public static class Shorter extends LinkedList<String> { @Override public int size() { return 0; } }
    public static class Growing extends Vector<String> {
        @Override public String remove(int at) { for (int k = size(); k < at; k++) add(""); return ""; }
    }
    public static class Patient extends ArrayDeque<String> { @Override public String pop() { return pollFirst(); } }
    public static class Resized extends ArrayList<String> {
        public Resized() { super.add("header"); }
        @Override public int size() { return 0; }
        public String header(int at) { return super.remove(at); }
    }
    public interface Rows<T> extends Stream<T> { @Override default List<T> toList() { return new ArrayList<>(); } }
    public static final List<String> LOG = new ArrayList<>();
    public static final int[] READS = new int[1];
    public static class Logged extends BitSet {
        @Override public boolean get(int bit) { LOG.add("get"); READS[0]++; return super.get(bit); }
        @Override public void clear(int bit) { LOG.add("clear"); }
    }

    public static String ofRing(Ring ring, int at) { return ring.get(at); }
    public static String ofList(List<String> rows, int at) { return rows.get(at); }
    public static String last(List<String> rows) { return rows.get(-1); }
    public static void put(List<String> rows, int at) { rows.set(at, "x"); }
    public static void more(Collection<String> rows, List<String> others) { rows.addAll(others); }
    public static int part(List<String> rows, String fallback) { return rows.subList(0, 0) == null ? 0 : fallback.length(); }
    public static char letter(CharSequence text, int at) { return text.charAt(at); }
    public static Object slice(CharSequence text, int from) { return text.subSequence(from, 0); }
    public static void merge(Forgiving all, Map<String, String> more) { all.putAll(more); }
    public static void each(Vector<String> rows) { for (String row : rows) row.length(); }
    public static String first(Deque<String> rows) { return rows.getFirst(); }
    public static void drop(Vector<String> rows, int at) { rows.remove(at); }
    public static String top(Deque<String> stack) { return stack.pop(); }
    public static String replace(Resized rows, int at) { return rows.set(at, "x"); }
    public static String firstOf(Resized rows) { return rows.iterator().next(); }
    public static void extend(Stream<String> rows) { rows.toList().add("x"); }
    public static String logged(BitSet bits) { bits.get(1); return LOG.get(0); }
    public static int perRead(BitSet bits) { READS[0] = 0; bits.get(1); return 1 / READS[0]; }
    public static String cleared(BitSet bits, List<String> log) { bits.clear(1); return log.get(0); }

    @SuppressWarnings("unchecked")
    public static void main(String[] args) {
        ofRing(new Ring(), -1); ofList(new Ring(), 5); last(new Ring());
        FromTheEnd rows = new FromTheEnd();
        rows.add("a");
        put(rows, -1); more(rows, null); part(rows, null);
        letter(new Padded(), 3); slice(new Padded(), 4); top(new Patient()); merge(new Forgiving(), null);
        Sparse sparse = new Sparse();
        sparse.add(null);
        each(sparse);
        drop(new Growing(), 3);
        Shorter shorter = new Shorter();
        shorter.add("a");
        first(shorter);
        replace(new Resized(), 0); firstOf(new Resized()); new Resized().header(0);
        extend((Rows<String>) Proxy.newProxyInstance(Rows.class.getClassLoader(), new Class<?>[] {Rows.class}, InvocationHandler::invokeDefault));
        logged(new Logged()); perRead(new Logged());
        LOG.clear();
        cleared(new Logged(), LOG);
    }
}
