package faults;
import java.io.*;
import java.util.*;
import java.util.concurrent.*;
// Walks whose order or position is not that of the collection, and objects that their models do not fit.
public class Walks {
    public static class Backwards extends AbstractSet<String> {
        private final List<String> words = List.of("", "x");
        public int size() { return words.size(); }
        public Iterator<String> iterator() { return words.iterator(); }
        @Override public void forEach(java.util.function.Consumer<? super String> action) {
            new LinkedList<>(this).descendingIterator().forEachRemaining(action);
        }
    }
    public static void firstOfSet(Set<String> words, StringBuilder out) {
        words.forEach(word -> { if (out.length() == 0) out.append(word.charAt(0)); });
    }
    public static void firstOfMap(Map<String, String> words) {
        int[] turns = {0};
        words.forEach((key, word) -> { if (turns[0]++ == 0) word.charAt(0); });
    }
    public static void zipMap(Map<String, String> words, List<String> keys) {
        Iterator<String> it = keys.iterator();
        words.forEach((key, word) -> { if (!key.equals(it.next())) throw new IllegalArgumentException(); });
    }
    public static void zipNested(List<String> expected, List<String> actual) {
        Iterator<String> it = actual.iterator();
        java.util.function.Supplier<String> next = it::next;
        expected.forEach(word -> { if (!word.equals(next.get())) throw new IllegalArgumentException(); });
    }
    public static int afterWalk(List<String> skipped, List<String> words) {
        Iterator<String> it = words.iterator();
        skipped.forEach(word -> it.next());
        return it.next().length();
    }

    public interface Longs extends Collection<Long> { long[] toArray(long[] into); String[] toArray(String[] prefixes); }
    public static class LongRows extends ArrayList<Long> implements Longs {
        public long[] toArray(long[] into) { return into; }
        public String[] toArray(String[] prefixes) { return prefixes; }
    }
    public static Object overloads(Longs all) { all.toArray(new long[0]); return all.toArray(new String[0]); }

    public static Object handedOver(BlockingQueue<String> queue) { return queue.remove(); }
    public static void format(PrintStream out) { out.format("%s and %s", "one"); }

    public static void main(String[] args) throws Exception {
        firstOfSet(new Backwards(), new StringBuilder());
        firstOfMap(new Hashtable<>(Map.of("a", "x", "b", "")));
        zipMap(new TreeMap<>(Map.of("a", "", "b", "")), List.of("a", "b"));
        zipNested(List.of("a", "b"), List.of("a", "b"));
        afterWalk(List.of("a"), Arrays.asList(null, "b"));
        LongRows rows = new LongRows();
        rows.add(1L);
        overloads(rows);
        SynchronousQueue<String> queue = new SynchronousQueue<>();
        Thread producer = new Thread(() -> { try { queue.put("x"); } catch (InterruptedException e) { } });
        producer.start();
        while (producer.getState() != Thread.State.WAITING) Thread.sleep(5);
        handedOver(queue);
        PrintStream out = new PrintStream(new ByteArrayOutputStream());
        out.close();
        format(out);
    }
}
