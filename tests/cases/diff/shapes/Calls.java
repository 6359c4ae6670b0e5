import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.*;
import java.util.function.Consumer;

/** Prints each call of a method of Shapes, among a few fixed ones, that returns. */
public final class Calls {
    private static final Map<Class<?>, List<Object>> VALUES = Map.of(
        int.class, List.of(-1, 0, 1, 4, 51, 101),
        String.class, Arrays.asList(null, "", " ", "a", "A", "7", "#"),
        Object.class, Arrays.asList(null, "a", 1, new Object()),
        String[].class, Arrays.asList(null, new String[0], new String[] {null}, new String[] {"a"}),
        List.class, Arrays.asList(null, List.of(), List.of("a")),
        Consumer.class, Arrays.asList(null, (Consumer<String>) s -> { }));

    public static void main(String[] args) throws ReflectiveOperationException {
        Class<?> shapes = Class.forName("Shapes");
        for (Method method : shapes.getMethods()) {
            if (method.getDeclaringClass() == shapes) {
                call(method, new Object[method.getParameterCount()], 0, method.getName());
            }
        }
    }

    private static void call(Method method, Object[] args, int filled, String label) throws ReflectiveOperationException {
        if (filled < args.length) {
            List<Object> values = VALUES.get(method.getParameterTypes()[filled]);
            for (int i = 0; i < values.size(); i++) {
                args[filled] = values.get(i);
                call(method, args, filled + 1, label + " " + i);
            }
            return;
        }
        try {
            method.invoke(method.getDeclaringClass().getConstructor().newInstance(), args);
            System.out.println(label);
        } catch (InvocationTargetException rejected) {
            // Only the calls that return are listed.
        }
    }
}
