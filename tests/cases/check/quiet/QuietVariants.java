package quiet;

import java.text.DecimalFormat;
import java.text.FieldPosition;
import java.util.*;
import java.util.function.Consumer;

// Other shapes of the deliberate calls, the hooks and the impossible branches of this folder.
abstract class QuietVariants {
    private static void need(Object value) { if (value == null) throw new IllegalArgumentException(); }
    private static <T> T checkPresent(T value) { if (value == null) throw new NullPointerException(); return value; }
    Object usualError(Object value, boolean lenient) {
        if (value == null && !lenient) need(null);
        return value;
    }
    Object usualResult(Object value) { return value == null ? checkPresent(null) : value; }

    static void pass(Throwable failure) { if (failure != null) throw new IllegalStateException(failure); }
    @SuppressWarnings("unchecked")
    static <T extends Throwable> void sneak(Throwable failure) throws T { if (failure != null) throw (T) failure; }
    void passOn(Throwable failure) { if (failure != null) pass(failure); }
    void sneakOn(Throwable failure) { if (failure != null) QuietVariants.<RuntimeException>sneak(failure); }

    static int number(Object value) {
        if (!(value instanceof Number)) throw new IllegalArgumentException();
        return ((Number) value).intValue();
    }
    int convert(Object value) { return value instanceof Number ? 1 : number(value); }
    Object render(DecimalFormat plain, Object value) {
        return value instanceof Number ? value : plain.format(value, new StringBuffer(), new FieldPosition(0));
    }

    abstract void validate(String key);
    int abstractHook(Object source) {
        String key = source instanceof String ? (String) source : null;
        validate(key);
        return key.length();
    }
    int functionHook(Map<String, String> options, Consumer<String> validator) {
        String key = null;
        if (options.containsKey("key")) key = options.get("key");
        validator.accept(key);
        return key.length();
    }

    int oneOfTwo(String left, String right, List<String> log) {
        if (left == null && right == null) throw new IllegalArgumentException();
        if (log.add("a") && log.add("b")) log.clear();
        if (left == null && right != null) return right.length();
        return left.length();
    }
    int oneOfThree(String first, String second, String third, List<String> log) {
        if (first == null && second == null && third == null) return 0;
        if (log.add("a") || log.add("b")) log.clear();
        if (first == null && second != null) return 2;
        if (first == null && third != null) return 3;
        return first.length();
    }
    int byResults(Map<String, String> options) {
        String left = options.get("left"), right = options.get("right");
        if (left == null && right == null) return 0;
        if (left == null && right != null) return right.length();
        return left.length();
    }
    int byFlag(String left, String right, List<String> log) {
        boolean none = left == null && right == null;
        if (none) return 0;
        if (log.add("a") || log.add("b")) log.clear();
        if (left == null && right != null) return right.length();
        return left.length();
    }
    int same(String left, String right) {
        if (left == right) return 0;
        if (left == null && right != null) return -1;
        return left.length();
    }
    int equal(String left, String right) {
        if (Objects.equals(left, right)) return 0;
        if (left == null && right != null) return -1;
        return left.length();
    }
    static void either(Object left, Object right) { if (left == null && right == null) throw new IllegalArgumentException(); }
    int byHelper(String left, String right) {
        either(left, right);
        if (left == null && right != null) return -1;
        return left.length();
    }
    int inLoop(String[] lefts, String[] rights, List<String> log) {
        int total = 0;
        for (int at = 0; at < lefts.length; at++) {
            String left = lefts[at], right = rights[at];
            if (left == null && right == null) continue;
            log.clear();
            total += left == null && right != null ? right.length() : left.length();
        }
        return total;
    }

    abstract static class Catalog {
        String held;
        abstract void see(Object value);
        abstract void hold(boolean condition);
        abstract void look();
        int direct(Object source) { String key = null; if (source instanceof String) key = (String) source; see(key); return key.length(); }
        int bySource(Object source) { String key = null; if (source instanceof String) key = (String) source; see(source); return key.length(); }
        int byTest(String key) { if (key == null) held = ""; hold(key != null); return key.length(); }
        int byArray(Object source) { String key = null; if (source instanceof String) key = (String) source; see(new Object[] {key}); return key.length(); }
        int byField(Object source) { String key = null; if (source instanceof String) key = (String) source; held = key; look(); return key.length(); }
    }

    static <T> T given(T value) { if (value == null) throw new IllegalStateException(); return value; }
    static void positive(int count) { if (count <= 0) throw new IllegalArgumentException(); }
    Object orThrow(Object value) { return value != null ? value : given(null); }
    void lacking(Set<String> keys) { if (!keys.contains("key")) need(null); }
    int counted(int count) { if (count > 0) return count; positive(count); return 0; }
    static final class Outcome {
        Exception failure;
        Object get() throws Exception { if (failure != null) throw failure; return this; }
    }
    Object unwrap(Outcome outcome) throws Exception { return outcome.failure != null ? outcome.get() : null; }
    int onlyNull(Set<String> names) { return names instanceof Collection && names.isEmpty() ? 0 : names.size(); }
}
