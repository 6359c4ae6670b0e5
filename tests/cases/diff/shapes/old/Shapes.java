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
    public void stricterSetter(String s) { name = s; }
    public void stricterBeforeAdd(String s) { names.add(s); }
    public void stricterBeforeSortedAdd(String s) { sorted.add(s); }
    public void stricterBeforeCount(String s) { Integer c = counts.get(s); counts.put(s, c == null ? 1 : c + 1); }
    public void stricterBeforeBoxing(int n) { counts.put("n", n); }
    public void stricterBeforeAppend(int n) { name = new StringBuilder().append(n).toString(); }
    public void stricterBeforeConcatenation(int n) { name = "n" + n; }
    public void stricterBeforePrinting(String s) { if (name != null) System.out.println("hello " + s); }
    public void stricterBeforeOtherWork(int n) { total = n; Collections.shuffle(new ArrayList<>(SORTED)); }
    public void stricterWithoutDefault(String s) { total = s == null ? 0 : s.length(); }
    public void stricterWithoutHandler(String s) { try { total = Integer.parseInt(s); } catch (RuntimeException e) { total = 0; } }
    public void stricterWithoutNarrowHandler(String s) { try { total = Integer.parseInt(s); } catch (NumberFormatException e) { total = 0; } }
    public void stricterBeforeLoop(int n) { for (int i = 0; i < n; i++) total += i; }
    public void stricterOnBlanks(String s) { if (s.isEmpty()) throw new IllegalArgumentException(); }
    public void stricterBeforeLength(String s) { total = s.length(); }
    public void stricterBeforeSize(List<String> all) { total = all.size(); }
    public void stricterBeforeHook(int n) { keep(n); }
    public void stricterBeforeCallback(Consumer<String> sink, String s) { sink.accept(s); }
    public void stricterBeforeEarlyReturn(int n, String s) { if (n == 0) return; total = s.length(); }
    public void stricterOnElements(String[] all) { for (String s : all) names.add(s); }
    public void stricterBesideLimit(int n) { if (n > limit) throw new IllegalArgumentException(); }
    public void stricterBeforeAddToVariable(String s) { spare.add(s); }
    public void stricterBeforeLazyAdd(String s) { if (lazy == null) lazy = new ArrayList<>(); lazy.add(s); }
    public void stricterBeforeListen(String s) { listeners.add(s); }
    public void stricterBeforeFormat(int n, String s) { name = String.format("%d %s", n, s); }
    public void stricterBeforeLog(String s) { LOG.fine(s); }
    public void stricterBeforeLock(String s) { lock.lock(); try { name = s; } finally { lock.unlock(); } }
    public void stricterBeforeOptional(String s) { kept = Optional.ofNullable(s); }
    public void stricterBeforeAsList(String[] all) { kept = Arrays.asList(all); }
    public void stricterBeforeDecimal(int n) { kept = java.math.BigDecimal.valueOf(n); }
    public void stricterBeforeStore(Object o) { kept = new Object[] {o}; }

    // Each of these rejects just the calls that the old version did.
    public void sameBeforeSortedAdd(String s) { sorted.add(s); }
    public void sameBeforeHook(String s) { vet(s); }
    public void sameBeforeFieldHook(String s) { rule.accept(s); }
    public void sameBeforePattern(String s) { if (!s.matches("[a-z]+")) throw new IllegalArgumentException(); }
    public void sameBeforeCompiledPattern(String s) { if (!WORD.matcher(s).matches()) throw new IllegalArgumentException(); }
    public void sameBeforeTrim(String s) { if (s.trim().isEmpty()) throw new IllegalArgumentException(); }
    public void sameAsLoop(String s) { if (s.indexOf('#') >= 0) throw new IllegalArgumentException(); }
    public void sameBeforeLookup(String s) { if (!SORTED.contains(s)) throw new IllegalArgumentException(); }
    public void sameBeforeLowerCase(String s) { if (s.toLowerCase().isEmpty()) throw new IllegalArgumentException(); }
    public void sameBeforeLibrary(int n) { total = new Random(1).nextInt(n); }
    public void sameBeforeLambda(String s) { SORTED.forEach(x -> s.length()); }
    public void sameBeforeWalk(String s) { for (String x : SORTED) total += s.length(); }
    public void sameBeforeLimit(int n) { if (n > limit) throw new IllegalArgumentException(); }
    public void sameBeforeSwitch(String s) { if (strict && s == null) throw new IllegalArgumentException(); }
    public void sameBeforeFailure(String s) { if (s == null) failure.run(); }
    public void sameBeforeFlag(String s) { String given = s == null ? null : "x"; rule.accept(given); }
    public void sameAfterStore(String s) { name = s; self.accept(this); }
    public void sameBeforeTable(int n) { if (!ALLOWED[n & 3]) throw new IllegalArgumentException(); }
    public void sameWithRethrow(String s) { try { rule.accept(s); } catch (NullPointerException e) { throw new IllegalArgumentException(); } }
    public void sameBeforeJoin(String[] all) { StringBuilder b = new StringBuilder(); for (String s : all) b.append(s).append(','); b.setLength(b.length() - 1); }
    public void sameAsMessage(String s) { StringBuilder b = new StringBuilder(); if (s == null) b.append("null"); if (b.length() > 0) throw new IllegalArgumentException(); }
    public void sameAsErrors(String s) { if (s == null) names.add("null"); if (!names.isEmpty()) throw new IllegalArgumentException(); }
    public void sameAsBoxedFlag(int n) { Object flag = n >= 0; if (!Boolean.TRUE.equals(flag)) throw new IllegalArgumentException(); }
    public void sameAsPickedHook(int n) { (n < 0 ? failure : success).run(); }
    public void sameBeforeOrder(Object o) { ordered.add(o); }
    public void sameBeforeStore(Object o) { Object[] all = new String[1]; all[0] = o; }
    public void sameBeforeFieldStore(Object o) { texts[0] = o; }
    public void sameBeforeFill(Object o) { Arrays.fill(new String[1], o); }
    public void sameBeforeFormat(int n) { name = String.format("%c", n); }
    public void sameBeforeAddToReplaced(String s) { replaced.add(s); }
}
