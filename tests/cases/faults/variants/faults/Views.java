package faults;
import java.util.*;
public class Views {
    public List<String> shown;
    public int escaped() {
        ArrayList<String> fresh = new ArrayList<>();
        shown = Collections.unmodifiableList(fresh);
        int before = shown.size();
        for (int turn = 0; turn < 2; turn++) fresh.add("x");
        return 1 / (shown.size() - before);
    }
    public static int wrapped() {
        char[] cells = {0};
        CharSequence view = java.nio.CharBuffer.wrap(cells);
        if (view.charAt(0) != 0) return 0;
        cells[0] = 1;
        return 1 / view.charAt(0);
    }
    public static void main(String[] args) { new Views().escaped(); wrapped(); }
}
