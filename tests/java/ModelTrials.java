import java.lang.reflect.*;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.function.*;
import java.util.regex.*;

/**
 * Runs the trials that the test generates from the model files. A trial calls one JDK method and throws
 * {@link Untrue} where the call belies its model. Any other exception is the call's own failure.
 */
public class ModelTrials {
    static final class Untrue extends Error {
        Untrue(String claim) {
            super(claim);
        }
    }

    interface Claim {
        boolean holds() throws Exception;
    }

    private static final java.io.PrintStream CLOSED = closedStream();
    private static final Random DICE = new Random(1);
    private static final Map<Class<?>, List<Function<String, Object>>> MAKERS = new HashMap<>();

    /** A claim that cannot be evaluated is false. */
    static boolean holds(Claim claim) {
        try {
            return claim.holds();
        } catch (Exception undefined) {
            return false;
        }
    }

    static void expect(String text, Claim claim) {
        if (!holds(claim)) throw new Untrue(text);
    }

    static void expectOneOf(Exception failure, Class<?>... named) {
        boolean omitted = failure instanceof ArrayStoreException || failure instanceof UnsupportedOperationException;
        if (!omitted && Arrays.stream(named).noneMatch(type -> type.isInstance(failure))) throw new Untrue("throws " + failure);
    }

    static boolean forAll(int low, int high, java.util.function.IntPredicate body) {
        return java.util.stream.IntStream.range(low, high).allMatch(body);
    }

    static boolean alike(Object one, Object other) {
        return Objects.deepEquals(one, other) || contents(one).equals(contents(other));
    }

    static boolean isUnmodifiable(Object collection) {
        return collection.getClass().getName().matches("java.util.(ImmutableCollections.*|Collections.Unmodifiable.*)");
    }

    static boolean isFixedSize(Object collection) {
        String others = "java.util.(Arrays.ArrayList|Collections.(Empty|Singleton).*)";
        return isUnmodifiable(collection) || collection.getClass().getName().matches(others);
    }

    static boolean isClosed(Object stream) {
        return stream == CLOSED;
    }

    private static java.io.PrintStream closedStream() {
        java.io.PrintStream stream = new java.io.PrintStream(java.io.OutputStream.nullOutputStream());
        stream.close();
        return stream;
    }

    static boolean isPattern(String text) {
        return holds(() -> Pattern.compile(text) != null);
    }

    /** These two know only the plain specifiers that the samples have. */
    static int argumentsOf(String format) {
        return format.endsWith("%") ? Integer.MAX_VALUE : format.split("%", -1).length - 1;
    }

    static int conversionOf(String format, int position) {
        String[] parts = format.split("%");
        return position + 1 < parts.length ? parts[position + 1].charAt(0) : 0;
    }

    static int length(Object array) {
        return Array.getLength(array);
    }

    static String contents(Object... values) {
        return Arrays.deepToString(values);
    }

    private static Object pick(Object... options) {
        return options[DICE.nextInt(options.length)];
    }

    private static long nearEdge() {
        long[] edges = {
            12, 23, 31, 59, 366, 86_399, 999_999_999, -999_999_999, 86_399_999_999_999L, -365_243_219_162L, 365_241_780_471L,
            Long.MAX_VALUE / 2, Long.MIN_VALUE / 2, Long.MAX_VALUE,
        };
        return edges[DICE.nextInt(edges.length)] + DICE.nextInt(3) - 1;
    }

    private static Object primitives(Class<?> element) {
        Object array = Array.newInstance(element, DICE.nextInt(6));
        for (int at = 0; at < length(array); at++) Array.set(array, at, sample(element));
        return array;
    }

    private static java.security.MessageDigest digest() {
        try {
            return java.security.MessageDigest.getInstance("SHA-256");
        } catch (java.security.NoSuchAlgorithmException absent) {
            throw new AssertionError(absent);
        }
    }

    /** Values of every implementation that a model of an interface speaks for here. */
    private static Object sample(Class<?> type) {
        int number = (int) pick(0, 0, 1, 1, 2, 3, 4, 5, -1, -2, 10, 16, 'a' + 0, Integer.MAX_VALUE, Integer.MIN_VALUE);
        if (type == int.class) return number;
        if (type == long.class) return pick((long) number, (long) number, nearEdge(), nearEdge());
        if (type == char.class) return pick((char) number, (char) number, '7');
        if (type == byte.class) return (byte) number;
        if (type == short.class) return (short) number;
        if (type == boolean.class) return DICE.nextBoolean();
        if (type == float.class) return pick((float) number, Float.NaN);
        if (type == double.class) return pick((double) number, Double.NaN, Double.NEGATIVE_INFINITY);
        if (DICE.nextInt(8) == 0) return null;
        if (type.isArray() && type.getComponentType().isPrimitive()) return primitives(type.getComponentType());
        if (type == Object.class && DICE.nextBoolean()) return pick("a", number, new char[3]);
        if (type == Object[].class) return pick(new Object[0], new Object[] {number}, new Object[] {"a", 0.5}, new Object[] {null, "b"});
        String text = (String) pick("", "a", "ab", " b ", "abcab", "\ud83d\ude00");
        if (DICE.nextBoolean()) text = (String) pick("7", "-12", "+", "+1", " 1.5e3f ", ".5", "-NaN", "0x1p3", "\u0667", "1E+2", "ff");
        if (DICE.nextInt(3) == 0) text = (String) pick("UTF-8", "Latn", "419", "Z", "+01:00", "UTC", "(", "%d", "%s%f", "%", "1-2-3-4-5", "2024");
        return MAKERS.computeIfAbsent(type, ModelTrials::makersOf).get(DICE.nextInt(MAKERS.get(type).size())).apply(text);
    }

    private static List<Function<String, Object>> makersOf(Class<?> type) {
        return makers().stream().filter(maker -> type.isInstance(maker.apply("a"))).toList();
    }

    private static List<String> letters(String text) {
        return text.chars().mapToObj(Character::toString).toList();
    }

    private static Map<String, String> pairs(String text) {
        return text.isEmpty() ? Map.of() : Map.of(text, text);
    }

    private static ByteBuffer bytes(String text) {
        return ByteBuffer.allocate(4 * text.length());
    }

    private static List<Function<String, Object>> makers() {
        return List.of(
            t -> t, StringBuilder::new, StringBuffer::new, CharBuffer::wrap, String::toCharArray, t -> "wxyz".toCharArray(),
            t -> letters(t), t -> new ArrayList<>(letters(t)), t -> new LinkedList<>(letters(t)), t -> new Vector<>(letters(t)),
            t -> new HashSet<>(letters(t)), t -> new TreeSet<>(letters(t)), t -> new ArrayDeque<>(letters(t)),
            t -> new PriorityQueue<>(letters(t)), t -> new LinkedBlockingDeque<>(letters(t)), t -> Arrays.asList(t, null),
            t -> Collections.emptyList(), t -> Collections.singleton(t), t -> Collections.unmodifiableList(letters(t)),
            t -> pairs(t), t -> new TreeMap<>(pairs(t)), t -> new HashMap<>(pairs(t)), t -> new Hashtable<>(pairs(t)),
            t -> new Properties(), t -> new ConcurrentHashMap<>(pairs(t)), t -> Collections.singletonMap(null, t), t -> Collections.singletonMap(t, null),
            t -> Map.entry(t, t), t -> letters(t).iterator(), t -> letters(t).stream(),
            t -> letters(t).stream().findAny(), t -> t.chars().findAny(), t -> t.chars().asLongStream().findAny(),
            t -> t.chars().asDoubleStream().findAny(), t -> BigInteger.valueOf(t.length() - 2), t -> BigDecimal.valueOf(t.length() - 2),
            t -> java.math.MathContext.DECIMAL32, t -> pick((Object[]) java.math.RoundingMode.values()),
            t -> pick(String.class, int.class, int[].class, List.class), t -> Locale.ROOT, t -> new Locale.Builder(),
            t -> new BitSet(),
            t -> pick((Object[]) java.time.temporal.ChronoField.values()), t -> java.time.LocalDate.ofEpochDay(t.hashCode() % 4000),
            t -> new GregorianCalendar(2000, 1, 1), t -> new Error(), t -> Pattern.compile("a"), t -> digest(),
            t -> bytes(t), t -> bytes(t).asCharBuffer(), t -> bytes(t).asShortBuffer(), t -> bytes(t).asIntBuffer(),
            t -> bytes(t).asLongBuffer(), t -> bytes(t).asFloatBuffer(), t -> bytes(t).asDoubleBuffer(),
            t -> new java.io.PrintStream(java.io.OutputStream.nullOutputStream()), t -> CLOSED,
            t -> new java.io.DataOutputStream(java.io.OutputStream.nullOutputStream()),
            t -> (Consumer<Object>) item -> { }, t -> (BiConsumer<Object, Object>) (key, value) -> { },
            t -> (Predicate<Object>) Objects::isNull, t -> Function.identity(), t -> Comparator.naturalOrder());
    }

    public static void main(String[] args) throws Exception {
        List<String> faults = new ArrayList<>();
        for (Method trial : Class.forName("Trials").getDeclaredMethods()) {
            try {
                if (!trial.isSynthetic()) repeat(trial);
            } catch (AssertionError fault) {
                faults.add(fault.getMessage() + ": " + fault.getCause());
            }
        }
        if (!faults.isEmpty()) throw new AssertionError(String.join("\n", faults));
    }

    private static void repeat(Method trial) throws Exception {
        int returned = 0, calls = List.of(trial.getParameterTypes()).contains(long.class) ? 40_000 : 1_200;
        for (int call = 0; call < calls || returned == 0 && call < 300_000; call++) {
            if (returns(trial, Arrays.stream(trial.getParameterTypes()).map(ModelTrials::sample).toArray())) returned++;
        }
        if (returned == 0) throw new AssertionError(trial + " never returned, so nothing was checked");
    }

    private static boolean returns(Method trial, Object[] values) throws Exception {
        try {
            trial.invoke(null, values);
            return true;
        } catch (InvocationTargetException thrown) {
            if (thrown.getCause() instanceof Untrue untrue) throw new AssertionError(trial + " on " + contents(values), untrue);
            return false;
        }
    }
}
