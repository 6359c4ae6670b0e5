package faults;
import java.util.*;
public class Waiting {
    public int data;
    private boolean ready;
    public synchronized boolean isReady() { return ready; }
    public int monitor() { while (!isReady()) Thread.onSpinWait(); return 10 / data; }
    public int atomic(java.util.concurrent.atomic.AtomicBoolean flag) { while (!flag.get()) Thread.onSpinWait(); return 10 / data; }
    public int polled(Collection<String> queue) { while (queue.isEmpty()) Thread.onSpinWait(); return 10 / data; }
    private void later(Runnable signal) {
        data = 0;
        new Thread(() -> { try { Thread.sleep(200); } catch (InterruptedException e) { } data = 5; signal.run(); }).start();
    }
    public static void main(String[] args) {
        Waiting w = new Waiting();
        w.later(() -> { synchronized (w) { w.ready = true; } });
        w.monitor();
        var flag = new java.util.concurrent.atomic.AtomicBoolean();
        w.later(() -> flag.set(true));
        w.atomic(flag);
        var queue = new java.util.concurrent.ConcurrentLinkedQueue<String>();
        w.later(() -> queue.add("x"));
        w.polled(queue);
    }
}
