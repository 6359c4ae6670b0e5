package faults;
import java.io.*;
import java.util.*;
import java.util.function.*;
// Each way to start a class, and each way in which its initialiser reaches the state of another.
public class Initialisers {
    public static final List<String> NAMES = new ArrayList<>();
    public static final int[] CELLS = new int[1];
    public static int count;
    public static Runnable hook = () -> { };
    static void register() { NAMES.add("x"); }

    static class ByCall { static { register(); } static void touch() { } }
    static class ByNew { static { count++; } }
    static class ByStore { static int unused; static { CELLS[0] = 1; } }
    static class Base { static { register(); } }
    static class BySuperclass extends Base { static void touch() { } }
    interface Marked { boolean DONE = NAMES.add("x"); default void mark() { } }
    static class ByInterface implements Marked { }
    static class Second { static final Object KEY = new Object(); static { register(); } }
    static class ByAnother { static final Object KEY = Second.KEY.toString(); }
    static class ByHook { static { hook.run(); } static void touch() { } }
    static class ByReference { static { register(); } static void touch() { } }
    static class ByConstructorReference { static { register(); } }
    static class Plugin { static { register(); } }
    static class ByName {
        static { try { Class.forName("faults.Initialisers$Plugin"); } catch (ClassNotFoundException e) { throw new Error(e); } }
        static void touch() { }
    }
    enum Colour { RED; Colour() { register(); } }
    static class ByLiteral { static final Set<Colour> ALL = EnumSet.allOf(Colour.class); static void touch() { } }
    static class Failing { static { register(); if (count >= 0) throw new IllegalStateException(); } static void touch() { } }
    enum Registry implements Runnable { INSTANCE; public void run() { register(); } }
    static class ByConstant { static { Runnable registry = Registry.INSTANCE; registry.run(); } static void touch() { } }
    static class ByConsole { static { System.out.write(0); System.out.flush(); } static void touch() { } }

    public static String byConstant(List<String> names) { ByConstant.touch(); return names.get(0); }
    public static String byConsole(List<String> names) { ByConsole.touch(); return names.get(0); }
    public static String byCall(List<String> names) { ByCall.touch(); return names.get(0); }
    public static int byNew() { count = 0; new ByNew(); return 1 / count; }
    public static int byStore(int[] cells) { ByStore.unused = 1; return 1 / cells[0]; }
    public static String bySuperclass(List<String> names) { BySuperclass.touch(); return names.get(0); }
    public static String byInterface(List<String> names) { new ByInterface(); return names.get(0); }
    public static String byAnother(List<String> names) { Object key = ByAnother.KEY; return names.get(0); }
    public static String byHook(List<String> names) { ByHook.touch(); return names.get(0); }
    public static String byReference(List<String> names) { Runnable touch = ByReference::touch; touch.run(); return names.get(0); }
    public static String byConstructorReference(List<String> names) {
        Supplier<Object> make = ByConstructorReference::new;
        make.get();
        return names.get(0);
    }
    public static String byName(List<String> names) { ByName.touch(); return names.get(0); }
    public static String byLiteral(List<String> names) { ByLiteral.touch(); return names.get(0); }
    public static String failing(List<String> names) {
        try { Failing.touch(); } catch (ExceptionInInitializerError expected) { }
        return names.get(0);
    }

    static List<String> none() { NAMES.clear(); return NAMES; }
    public static void main(String[] args) {
        hook = Initialisers::register;
        byCall(none()); byNew(); byStore(CELLS); bySuperclass(none()); byInterface(none()); byAnother(none());
        byHook(none()); byReference(none()); byConstructorReference(none()); byName(none()); failing(none());
        byLiteral(none()); byConstant(none());
        PrintStream console = System.out;
        System.setOut(new PrintStream(new OutputStream() { public void write(int letter) { register(); } }));
        try { byConsole(none()); } finally { System.setOut(console); }
    }
}
