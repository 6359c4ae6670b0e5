import java.io.*;
import java.util.*;

public class Reasons {
    private static final int[] TABLE = new int[Integer.getInteger("size", 16)];
    private int[] cells = new int[4];
    public int[] data;
    public volatile int limit;

    public void hook() {}

    public int overridden() {
        hook();
        return data.length;
    }

    public int secret(int at) {
        return cells[at];
    }

    public static int viaInterface(Runnable task, Reasons owner) {
        task.run();
        return owner.data.length;
    }

    public static int caught(int[] values, int at) {
        try {
            return values[at];
        } catch (ArrayIndexOutOfBoundsException outside) {
            return -1;
        }
    }

    public static int thrownAndCaught(int n) {
        try {
            if (n < 0) throw new IOException();
            return n;
        } catch (IOException negative) {
            return 0;
        }
    }

    public static int afterTry(Reader reader, int by) {
        try {
            reader.read();
        } catch (IOException failed) {
            return 0;
        }
        return 9 / by;
    }

    public static int middle(int[] values, int at) {
        return values[at] + values[at + 1] + values[at + 2];
    }

    public static Object outside(String name) throws Exception {
        return new java.net.URI(name).parseServerAuthority();
    }

    public static int modelled(String digits) {
        return Integer.parseInt(digits);
    }

    public final int shared(int n) {
        return n / limit;
    }

    public static int constant(int at) {
        return TABLE[at];
    }

    public static int locked(Reasons owner, int turns) {
        for (int i = 0; i < turns; i++) {
            synchronized (owner) { turns--; }
        }
        return owner.data.length;
    }

    public static int initialising(Reasons owner) {
        return Late.start + owner.data.length;
    }

    public static int sprawling(int[] theFirstArrayOfThisCall, int theOffsetWithinThatArray, int theWidthOfOneRecord) {
        return theFirstArrayOfThisCall[theOffsetWithinThatArray * theWidthOfOneRecord + theWidthOfOneRecord / 3
            + theFirstArrayOfThisCall.length / 7];
    }

    static native void elsewhere();

    public static void callsNative() {
        elsewhere();
    }

    static class Late {
        static int start;

        static {
            elsewhere();
        }
    }
}
