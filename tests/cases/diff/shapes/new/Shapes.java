import java.util.*;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.logging.Logger;
import java.util.regex.Pattern;

// The name of each method says how the new version of it compares with the old.
public class Shapes {
    private static final Set<String> SORTED = new TreeSet<>(List.of("a"));
    private static final Pattern WORD = Pattern.compile("[a-z]+");
    private static final Logger LOG = Logger.getLogger("shapes");
    private static final boolean[] ALLOWED = new boolean[4];
    static { Arrays.fill(ALLOWED, 1, 4, true); }

    private final List<String> names = new ArrayList<>();
    private final Set<String> sorted = new TreeSet<>();
    private final Map<String, Integer> counts = new HashMap<>();
    private final Consumer<String> rule = String::length;
    private final Consumer<Shapes> self = shapes -> shapes.name.length();
    private final Runnable failure = () -> { throw new IllegalStateException(); };
    private final int limit = Integer.parseInt("100");
    private final boolean strict = Boolean.parseBoolean("true");
    private final Runnable success = () -> { };
    private final List<String> listeners = new CopyOnWriteArrayList<>();
    private final Set<Object> ordered = new TreeSet<>();
    private final Object[] texts = new String[1];
    private final ReentrantLock lock = new ReentrantLock();
    private List<String> spare = new ArrayList<>();
    private List<String> lazy;
    private Collection<String> replaced = new ArrayList<>();
    { replaced = new ArrayDeque<>(replaced); }
    private Object kept;
    private String name;
    private int total;

    void keep(int n) { total = n; }
    void vet(String s) { if (s.isEmpty()) throw new IllegalArgumentException(); }

    // Each of these rejects a call that the old version accepted.
    public void stricterSetter(String s) { name = Objects.requireNonNull(s); }
    public void stricterBeforeAdd(String s) { if (s == null) throw new IllegalArgumentException(); names.add(s); }
    public void stricterBeforeSortedAdd(String s) { if (s.isEmpty()) throw new IllegalArgumentException(); sorted.add(s); }
    public void stricterBeforeCount(String s) { if (s.isEmpty()) throw new IllegalArgumentException(); Integer c = counts.get(s); counts.put(s, c == null ? 1 : c + 1); }
    public void stricterBeforeBoxing(int n) { if (n < 0) throw new IllegalArgumentException(); counts.put("n", n); }
    public void stricterBeforeAppend(int n) { if (n < 0) throw new IllegalArgumentException(); name = new StringBuilder().append(n).toString(); }
    public void stricterBeforeConcatenation(int n) { if (n < 0) throw new IllegalArgumentException(); name = "n" + n; }
    public void stricterBeforePrinting(String s) { if (s == null) throw new IllegalArgumentException(); if (name != null) System.out.println("hello " + s); }
    public void stricterBeforeOtherWork(int n) { if (n < 0) throw new IllegalArgumentException(); total = n; Collections.shuffle(new ArrayList<>(SORTED)); }
    public void stricterWithoutDefault(String s) { total = s.length(); }
    public void stricterWithoutHandler(String s) { total = Integer.parseInt(s); }
    public void stricterWithoutNarrowHandler(String s) { total = Integer.parseInt(s); }
    public void stricterBeforeLoop(int n) { if (n > 50) throw new IllegalArgumentException(); for (int i = 0; i < n; i++) total += i; }
    public void stricterOnBlanks(String s) { if (s.trim().isEmpty()) throw new IllegalArgumentException(); }
    public void stricterBeforeLength(String s) { if (s.length() > 1 || s.equals("a")) throw new IllegalArgumentException(); total = s.length(); }
    public void stricterBeforeSize(List<String> all) { if (all.isEmpty()) throw new IllegalArgumentException(); total = all.size(); }
    public void stricterBeforeHook(int n) { if (n < 0) throw new IllegalArgumentException(); keep(n); }
    public void stricterBeforeCallback(Consumer<String> sink, String s) { sink.accept(Objects.requireNonNull(s)); }
    public void stricterBeforeEarlyReturn(int n, String s) { int length = s.length(); if (n == 0) return; total = length; }
    public void stricterOnElements(String[] all) { for (String s : all) s.length(); for (String s : all) names.add(s); }
    public void stricterBesideLimit(int n) { if (n < 0 || n > limit) throw new IllegalArgumentException(); }
    public void stricterBeforeAddToVariable(String s) { Objects.requireNonNull(s); spare.add(s); }
    public void stricterBeforeLazyAdd(String s) { Objects.requireNonNull(s); if (lazy == null) lazy = new ArrayList<>(); lazy.add(s); }
    public void stricterBeforeListen(String s) { Objects.requireNonNull(s); listeners.add(s); }
    public void stricterBeforeFormat(int n, String s) { if (n < 0) throw new IllegalArgumentException(); name = String.format("%d %s", n, s); }
    public void stricterBeforeLog(String s) { Objects.requireNonNull(s); LOG.fine(s); }
    public void stricterBeforeLock(String s) { Objects.requireNonNull(s); lock.lock(); try { name = s; } finally { lock.unlock(); } }
    public void stricterBeforeOptional(String s) { Objects.requireNonNull(s); kept = Optional.ofNullable(s); }
    public void stricterBeforeAsList(String[] all) { if (all.length == 0) throw new IllegalArgumentException(); kept = Arrays.asList(all); }
    public void stricterBeforeDecimal(int n) { if (n < 0) throw new IllegalArgumentException(); kept = java.math.BigDecimal.valueOf(n); }
    public void stricterBeforeStore(Object o) { kept = new Object[] {(String) o}; }

    // Each of these rejects just the calls that the old version did.
    public void sameBeforeSortedAdd(String s) { sorted.add(Objects.requireNonNull(s)); }
    public void sameBeforeHook(String s) { if (s == null || s.isEmpty()) throw new IllegalArgumentException(); vet(s); }
    public void sameBeforeFieldHook(String s) { if (s == null) throw new IllegalArgumentException(); rule.accept(s); }
    public void sameBeforePattern(String s) { if (s.isEmpty() || !s.matches("[a-z]+")) throw new IllegalArgumentException(); }
    public void sameBeforeCompiledPattern(String s) { if (s.isEmpty() || !WORD.matcher(s).matches()) throw new IllegalArgumentException(); }
    public void sameBeforeTrim(String s) { if (s.isEmpty() || s.trim().isEmpty()) throw new IllegalArgumentException(); }
    public void sameAsLoop(String s) { for (int i = 0; i < s.length(); i++) if (s.charAt(i) == '#') throw new IllegalArgumentException(); }
    public void sameBeforeLookup(String s) { if (s.isEmpty() || !SORTED.contains(s)) throw new IllegalArgumentException(); }
    public void sameBeforeLowerCase(String s) { if (s.isEmpty()) throw new IllegalArgumentException(); }
    public void sameBeforeLibrary(int n) { if (n <= 0) throw new IllegalArgumentException(); total = new Random(1).nextInt(n); }
    public void sameBeforeLambda(String s) { s.length(); SORTED.forEach(x -> s.length()); }
    public void sameBeforeWalk(String s) { s.length(); for (String x : SORTED) total += s.length(); }
    public void sameBeforeLimit(int n) { if (n > 100 || n > limit) throw new IllegalArgumentException(); }
    public void sameBeforeSwitch(String s) { if (s == null) throw new IllegalArgumentException(); }
    public void sameBeforeFailure(String s) { if (s == null) throw new IllegalArgumentException(); }
    public void sameBeforeFlag(String s) { if (s == null) throw new IllegalArgumentException(); }
    public void sameAfterStore(String s) { name = Objects.requireNonNull(s); self.accept(this); }
    public void sameBeforeTable(int n) { if ((n & 3) == 0) throw new IllegalArgumentException(); }
    public void sameWithRethrow(String s) { if (s == null) throw new IllegalArgumentException(); }
    public void sameBeforeJoin(String[] all) { if (all.length == 0) throw new IllegalArgumentException(); StringBuilder b = new StringBuilder(); for (String s : all) b.append(s).append(','); b.setLength(b.length() - 1); }
    public void sameAsMessage(String s) { if (s == null) throw new IllegalArgumentException(); }
    public void sameAsErrors(String s) { if (s == null) throw new IllegalArgumentException(); }
    public void sameAsBoxedFlag(int n) { if (n < 0) throw new IllegalArgumentException(); }
    public void sameAsPickedHook(int n) { if (n < 0) throw new IllegalArgumentException(); }
    public void sameBeforeOrder(Object o) { ordered.add((Comparable<?>) o); }
    public void sameBeforeStore(Object o) { kept = (String) o; }
    public void sameBeforeFieldStore(Object o) { texts[0] = (String) o; }
    public void sameBeforeFill(Object o) { kept = (String) o; }
    public void sameBeforeFormat(int n) { if (n < 0) throw new IllegalArgumentException(); name = String.format("%c", n); }
    public void sameBeforeAddToReplaced(String s) { Objects.requireNonNull(s); replaced.add(s); }
}
