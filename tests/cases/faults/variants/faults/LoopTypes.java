package faults;
import java.util.*;
public class LoopTypes {
    public static int f(int[] raw) {
        Object cur = raw;
        for (int turn = 0; turn < 2; turn++) cur = cur instanceof int[] ? new long[1] : "done";
        return ((String) cur).length();
    }
    public static int g(Cloneable c, int[] a) { System.arraycopy(new int[] {1}, 0, c, 0, 1); return 10 / a[0]; }
    public static void main(String[] args) { f(new int[0]); int[] a = {0}; g(a, a); }
}
