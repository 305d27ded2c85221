package cwarp.codec;

import static org.junit.jupiter.api.Assertions.assertAll;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A state ten times as large takes about ten times the memory and time to save and restore. */
@Timeout(600)
class ScaleTest {
    /** CPU time is too coarse and noisy for small states, so only a soak compares it. */
    private static final boolean SOAK =
            !System.getenv().getOrDefault("CWARP_SOAK", "").matches("0?");
    private static final int USUAL = SOAK ? 20_000 : 500;
    private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    private static final List<Function<List<Job>, Object>> HOLDERS = List.of(ArrayList::new,
            ArrayDeque::new, LinkedList::new, PriorityQueue::new, HashSet::new, LinkedHashSet::new,
            TreeSet::new, Set::copyOf, List::toArray, CopyOnWriteArrayList::new,
            ConcurrentLinkedQueue::new, jobs -> new StringBuilder(jobs.toString()),
            jobs -> jobs.stream().collect(Collectors.toConcurrentMap(Job::name, job -> job)),
            jobs -> jobs.stream().reduce(null, (next, job) -> new Job(job.name(), next)));

    record Job(String name, Job next) implements Comparable<Job> {
        @Override
        public int compareTo(Job other) {
            return name.compareTo(other.name);
        }
    }

    private record Cost(double bytes, double nanoseconds) {
    }

    private static Cost costOf(Object state) {
        Rig.Holder entity = new Rig.Holder(state);
        Rig rig = Rig.of(entity);
        Cost least = new Cost(Double.MAX_VALUE, Double.MAX_VALUE);
        for (int trial = 0; trial < (SOAK ? 5 : 2); trial++) {
            long bytes = THREADS.getCurrentThreadAllocatedBytes();
            long time = THREADS.getCurrentThreadCpuTime();
            rig.rollBack(entity);
            least = new Cost(
                    Math.min(least.bytes(), THREADS.getCurrentThreadAllocatedBytes() - bytes),
                    Math.min(least.nanoseconds(), THREADS.getCurrentThreadCpuTime() - time));
        }
        return least;
    }

    private static List<Job> jobs(int count) {
        return IntStream.range(0, count).mapToObj(i -> new Job(i * 7919L + "", null)).toList();
    }

    @Test
    void costGrowsAsTheStateDoes() {
        assertAll(HOLDERS.stream().map(holder -> () -> {
            Object state = holder.apply(jobs(USUAL));
            Cost usual = costOf(state);
            Cost large = costOf(holder.apply(jobs(10 * USUAL)));
            double memory = large.bytes() / usual.bytes();
            double time = large.nanoseconds() / usual.nanoseconds();
            String report = "%s: %.1f times the memory, %.1f times the time"
                    .formatted(state.getClass().getSimpleName(), memory, time);
            System.out.print(SOAK ? report + "\n" : "");
            assertTrue(memory < 20 && (!SOAK || time < 50), report);
        }));
    }
}
