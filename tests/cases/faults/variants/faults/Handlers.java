package faults;
import java.nio.charset.Charset;
import java.util.*;
import java.util.function.*;
// What a handler catches can come from an observer, from a model's failure, from a lambda's cast or from `throw null`.
public class Handlers {
    public static class Closed extends AbstractList<String> {
        public int size() { throw new IllegalStateException(); }
        public String get(int at) { throw new IllegalStateException(); }
    }
    public static class Loud { @Override public String toString() { throw new IllegalStateException(); } }
    public static int size(List<String> rows, int[] weights) {
        int size;
        try { size = rows.size(); } catch (IllegalStateException e) { return -1; }
        return weights[size];
    }
    public static int element(Function<Integer, String> rows, String fallback) {
        try { rows.apply(0); } catch (IllegalStateException e) { return -1; }
        return fallback.length();
    }
    public static String get(List<String> rows) {
        try { return rows.get(-1); } catch (IllegalStateException e) { return ""; }
    }
    static boolean fits(String text, String pattern) { return text.matches(pattern); }
    public static int inCallee(String pattern, int[] weights) {
        try { fits("a", pattern); } catch (IllegalArgumentException e) { return -1; }
        return weights[0];
    }
    public static String halfFormatted(String format, Object value) {
        try { return String.format(format, value); } catch (IllegalStateException e) { return ""; }
    }
    public static int joined(Optional<Object> value, int[] weights) {
        String text;
        try { text = "is " + value; } catch (IllegalStateException e) { return -1; }
        return weights[text.length()];
    }

    static long parse(String text) { return Long.parseLong(text); }
    public static long throughHelper() { try { return parse(null); } catch (NumberFormatException e) { return 0; } }
    public static Object charset() { try { return Charset.forName(null); } catch (IllegalArgumentException e) { return ""; } }
    static int strict(String text, boolean isStrict) {
        if (isStrict && text == null) throw new IllegalArgumentException();
        return text.length();
    }
    public static int otherFirst() { try { return strict(null, true); } catch (IllegalArgumentException e) { return 0; } }

    @SuppressWarnings("unchecked")
    public static int unboxedArgument(Object value, String fallback) {
        Function<Integer, Integer> absolute = Math::abs;
        try { ((Function<Object, Integer>) (Object) absolute).apply(value); } catch (ClassCastException e) { return 0; }
        return fallback.length();
    }
    @SuppressWarnings("unchecked")
    static <T> T unchecked(Object value) { return (T) value; }
    public static int unboxedResult(Object value, String fallback) {
        ToIntFunction<Object> number = Handlers::<Integer>unchecked;
        try { number.applyAsInt(value); } catch (ClassCastException e) { return 0; }
        return fallback.length();
    }
    @SuppressWarnings("unchecked")
    static boolean accepts(Predicate<?> test, Object value) {
        try { ((Predicate<Object>) test).test(value); return true; } catch (ClassCastException e) { return false; }
    }
    public static int twoCasts(Object value) {
        Predicate<String> text = Objects::nonNull;
        Predicate<Integer> number = Objects::nonNull;
        return (accepts(text, value) ? 1 : 0) + (accepts(number, value) ? 1 : 0);
    }

    static RuntimeException failure(boolean isReal) { return isReal ? new IllegalStateException() : null; }
    public static void thrownResult(boolean isReal) { try { throw failure(isReal); } catch (NullPointerException none) { } }

    public static void main(String[] args) {
        size(new Closed(), null); element(new Closed()::get, null); get(new Closed()); inCallee(new String("("), null);
        halfFormatted(new String("%s %s"), new Loud()); joined(Optional.of(new Loud()), null);
        throughHelper(); charset(); otherFirst();
        unboxedArgument("a", null); unboxedResult("a", null); twoCasts("a"); twoCasts(1);
        thrownResult(false);
    }
}
