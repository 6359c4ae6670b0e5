import java.lang.reflect.*;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.*;

/**
 * Runs the trials that the test generates from the model file. A trial calls one JDK method and throws
 * {@link Untrue} where the call belies its model. Any other exception is the call's own failure.
 */
public final class ModelTrials {
    static final class Untrue extends Error {
        Untrue(String claim) {
            super(claim);
        }
    }

    interface Claim {
        boolean holds();
    }

    private static final Random DICE = new Random(1);

    /** A claim that cannot be evaluated is false. */
    static boolean holds(Claim claim) {
        try {
            return claim.holds();
        } catch (RuntimeException undefined) {
            return false;
        }
    }

    static void expect(String text, Claim claim) {
        if (!holds(claim)) throw new Untrue(text);
    }

    static void expectOneOf(RuntimeException failure, Class<?>... named) {
        boolean omitted = failure instanceof ArrayStoreException || failure instanceof UnsupportedOperationException;
        if (!omitted && Arrays.stream(named).noneMatch(type -> type.isInstance(failure))) throw new Untrue("throws " + failure);
    }

    static boolean forAll(int low, int high, java.util.function.IntPredicate body) {
        return java.util.stream.IntStream.range(low, high).allMatch(body);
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
        String text = (String) pick("", "a", "ab", " b ", "abcab", "\ud83d\ude00");
        if (DICE.nextBoolean()) text = (String) pick("7", "-12", "+", "+1", " 1.5e3f ", ".5", "-NaN", "0x1p3", "\u0667", "1E+2", "ff");
        List<String> list = text.chars().mapToObj(Character::toString).toList();
        Map<String, String> map = text.isEmpty() ? Map.of() : Map.of(text, text);
        Object[] all = {
            text, new StringBuilder(text), new StringBuffer(text), java.nio.CharBuffer.wrap(text), text.toCharArray(),
            text.toCharArray(), "wxyz".toCharArray(), list, new ArrayList<>(list), new LinkedList<>(list), new Vector<>(list),
            new HashSet<>(list), new ArrayDeque<>(list), map, new TreeMap<>(map), BigInteger.valueOf(number),
            BigDecimal.valueOf(number), pick(String.class, int.class, int[].class, List.class), Locale.ROOT,
            pick((Object[]) java.time.temporal.ChronoField.values()), new Error(), java.util.regex.Pattern.compile("a"),
            digest(),
        };
        return pick(Arrays.stream(all).filter(type::isInstance).toArray());
    }

    public static void main(String[] args) throws Exception {
        for (Method trial : Class.forName("Trials").getDeclaredMethods()) {
            if (trial.isSynthetic()) continue;
            int returned = 0;
            for (int call = 0; call < (trial.toString().contains("long") ? 60_000 : 3_000) || returned == 0 && call < 300_000; call++) {
                if (returns(trial, Arrays.stream(trial.getParameterTypes()).map(ModelTrials::sample).toArray())) returned++;
            }
            if (returned == 0) throw new AssertionError(trial + " never returned, so nothing was checked");
        }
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
