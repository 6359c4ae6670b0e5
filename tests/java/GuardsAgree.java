import java.lang.invoke.MethodType;
import java.lang.reflect.*;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.*;

/** Holds each generated guard against the JSON clauses on sampled arguments, and prints how many it compared. */
public final class GuardsAgree {
    /** Arguments: the contracts as the judge takes them, and the library. */
    public static void main(String[] args) throws Exception {
        Map<Executable, Checks.Contract> contracts = new LinkedHashMap<>();
        for (String line : Files.readAllLines(Path.of(args[0]))) {
            String[] cells = line.split("\t", -1);
            Executable method = cells[2].equals("true") ? null : find(cells[0]);
            if (method != null) contracts.put(method, new Checks.Contract(cells[1].split(","), cells[2] + " ? 1 : 0"));
        }
        Checks checks = new Checks(contracts, args[1], GuardsAgree.class.getClassLoader(), Path.of("."));
        int compared = 0;
        for (Executable method : contracts.keySet()) {
            if (agree(method, checks.compiled.get(method))) compared++;
        }
        System.out.println(compared);
    }

    private static Executable find(String key) throws Exception {
        int open = key.indexOf('('), dot = key.lastIndexOf('.', open);
        Class<?> owner = Class.forName(key.substring(0, dot), false, GuardsAgree.class.getClassLoader());
        Class<?>[] types = MethodType.fromMethodDescriptorString(key.substring(open), owner.getClassLoader()).parameterArray();
        String name = key.substring(dot + 1, open);
        if (name.equals("<clinit>") || !Judge.harmless(owner)) return null;
        Executable found = name.equals("<init>") ? owner.getDeclaredConstructor(types) : owner.getDeclaredMethod(name, types);
        return Modifier.isPublic(found.getModifiers()) && !found.isSynthetic() ? found : null;
    }

    /** False where no arguments can be built. */
    private static boolean agree(Executable method, Method clauses) throws Exception {
        List<Class<?>> types = new ArrayList<>(List.of(method.getParameterTypes()));
        if (Checks.hasReceiver(method)) types.add(0, method.getDeclaringClass());
        String name = method instanceof Method ? method.getName() : "New";
        Class<?> guards = Class.forName(method.getDeclaringClass().getName().replaceAll("[.$]", "_") + "Guards");
        Method guard = guards.getMethod("check" + Character.toUpperCase(name.charAt(0)) + name.substring(1), types.toArray(Class[]::new));
        Samples samples = new Samples(1, List.of());
        samples.extremes = false;
        for (int call = 0; call < 40; call++) {
            List<Object> values;
            try {
                values = new ArrayList<>(Arrays.asList(samples.arguments(guard, 0)));
            } catch (NoSuchElementException none) {
                return false;
            }
            if (Checks.hasReceiver(method) && values.get(0) == null) continue;
            boolean passed = passes(guard, values.toArray());
            if (!Checks.hasReceiver(method)) values.add(0, null);
            if (passed != clauses.invoke(null, values.toArray()).equals(1)) throw new AssertionError(guard + " on " + values);
        }
        return true;
    }

    private static boolean passes(Method guard, Object[] values) throws Exception {
        try {
            guard.invoke(null, values);
            return true;
        } catch (InvocationTargetException thrown) {
            if (thrown.getCause() instanceof IllegalArgumentException) return false;
            throw thrown;
        }
    }
}
