package faults;
import java.lang.reflect.Field;
import java.util.*;
// A data class whose fields are filled from outside, as Gson does. No string names them.
public class Filled {
    public static class Rule { public void vet(int n) { if (n < 0) throw new IllegalArgumentException(); } }
    public static class Lax extends Rule { @Override public void vet(int n) { } }
    public static class Data {
        private String[] tags = new String[0];
        private final int[] scores = {};
        private final Rule rule = new Rule();
        private static long[] limits = new long[1];
        private char[] letters = new char[2];
        public char[] getLetters() { return letters; }
        private Rule rule() { return rule; }
        public String firstTag() { return tags[0]; }
        public int score(int at) { return scores[at]; }
        public void vet(int n) { rule.vet(n); }
        public void vetByResult(int n) { rule().vet(n); }
        public static long limit(int at) { return limits[at]; }
        public char letter(int at) { return at < 0 ? ' ' : letters[at]; }
    }
    public static class Sized {
        private final Object[] rows;
        public Sized(int size) { rows = new Object[size]; }
        public int count() { return rows.length; }
        public Object row(int at) { return at < 0 ? null : rows[at]; }
    }
    public static class Page implements Iterator<String> {
        private String[] items = new String[0];
        public boolean hasNext() { return items.length > 0; }
        public String next() { return items[0]; }
    }
    public static class Table {
        private static final int[] SIGNS = {-1, 1};
        public static void flip() throws Exception { ((int[]) Reflection.field("SIGNS").get(null))[0] = 1; }
        public static void positive(int at) { if (SIGNS[at] < 0) throw new IllegalArgumentException(); }
    }

    static <T> T fill(T data) throws Exception {
        Map<Class<?>, Object> values = Map.of(
            String[].class, new String[] {"a"}, int[].class, new int[3], long[].class, new long[3], Rule.class, new Lax());
        for (Field field : data.getClass().getDeclaredFields()) {
            field.setAccessible(true);
            field.set(data, values.get(field.getType()));
        }
        return data;
    }
    public static void main(String[] args) throws Exception {
        Data data = fill(new Data());
        data.firstTag(); data.score(2); data.vet(-1); data.vetByResult(-1); Data.limit(2); data.letter(-1);
        fill(new Sized(1)).row(-1);
        fill(new Page()).next();
        Table.flip();
        Table.positive(0);
    }
}
class Reflection {
    static Field field(String name) throws Exception {
        Field field = Filled.Table.class.getDeclaredField(name);
        field.setAccessible(true);
        return field;
    }
}
