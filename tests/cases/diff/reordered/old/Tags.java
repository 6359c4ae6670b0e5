package everyday;

// Both versions reject the same calls, so the new one is not stricter.
public final class Tags {
    private static final java.util.Map<String, String> KNOWN = new java.util.HashMap<>(java.util.Map.of("p", "p"));
    public static String of(String name) {
        String known = KNOWN.get(name.trim());
        if (known != null) return known;
        if (name.isEmpty()) throw new IllegalArgumentException();
        return name;
    }
}
