package cwarp.check;

import static cwarp.check.Stage.AT_THREE;
import static cwarp.check.Stage.assertFinds;
import static cwarp.check.Stage.assertSound;

import cwarp.Builder;
import cwarp.Model;
import cwarp.check.Stage.Player;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** States that don't survive a rollback, and ones that do. */
@Timeout(60)
class RepeatTest {
    enum Colour { RED, GREEN, BLUE }

    static class Forgetful extends Player {
        private transient int seen;
        private transient String unused;
        private int total;

        @Override
        void play() {
            total += ++seen;
        }
    }

    @Test
    void namesATransientThatMattersAndWhatItChanged() {
        assertFinds(Forgetful.class, 1, AT_THREE, "when rolled back and repeated",
                "it left another value in `Forgetful.total`", "transient `Forgetful.seen`, which");
    }

    static final class Neighbours implements Model {
        private final List<Neighbour> all = new ArrayList<>();

        final class Neighbour extends Player {
            private int pokes;

            @Override
            void play() {
                all.get(1 - id()).pokes++;
            }
        }

        @Override
        public void build(Builder b) {
            all.addAll(List.of(new Neighbour(), new Neighbour()));
            all.forEach(b::add);
        }
    }

    @Test
    void namesTheWayToAnotherEntity() {
        assertFinds(new Neighbours(), 1, "`Neighbour.pokes`", "`Neighbours.all[0]` is an entity");
    }

    static class Prepared extends Player {
        private final transient long[] spins = new long[1];

        @Override
        protected void start() {
            super.start();
            spins[0] = 5;
        }

        @Override
        long spin() {
            return spins[0];
        }
    }

    @Test
    void findsATransientThatOnlyAResumeWouldLose() {
        assertFinds(Prepared.class, 1, "it sent another value in `Ball.spin`", "`Prepared.spins`");
    }

    static class Nested extends Player {
        static class Job {
            private transient int tries;
        }

        private final List<Job> jobs = new ArrayList<>();

        @Override
        void play() {
            jobs.add(new Job());
            println("" + jobs.get(0).tries++);
        }
    }

    @Test
    void namesATransientInsideTheState() {
        assertFinds(Nested.class, 1, AT_THREE, "it printed other text", "transient `Job.tries`");
    }

    static class Caching extends Player {
        private final transient Map<Integer, Double> roots = new HashMap<>();
        private final transient StringBuilder scratch = new StringBuilder();
        private transient double[] table;

        @Override
        void play() {
            table = table == null ? new double[] {1, 2} : table;
            scratch.setLength(0);
            println(scratch.append(table[1] * roots.computeIfAbsent(id(), Math::sqrt)).toString());
        }
    }

    @Test
    void passesTransientCaches() {
        assertSound(Stage.of(Caching.class));
    }

    static class Printing extends Player {
        @Override
        void slip() {
            println("" + new Object());
        }
    }

    @Test
    void findsAnIdentityThatShowsOnlyInOutput() {
        assertFinds(Printing.class, 1, AT_THREE, "it printed other text", "default toString");
    }

    static class Threaded extends Player {
        private final List<Object> queue = new ArrayList<>(List.of(1));

        @Override
        void slip() {
            queue.add(Thread.currentThread());
        }
    }

    @Test
    void namesThePathOfWhatCannotBeState() {
        assertFinds(Threaded.class, 1, AT_THREE, "Threaded.queue[1]", "Thread");
    }

    static class Stuck extends Player {
        private final Thread thread = new Thread();
    }

    @Test
    void findsTheSameInWhatBuildMade() {
        assertFinds(Stuck.class, 1, "Stuck.thread");
    }

    static class Unordered extends Player {
        private final Set<Object> members = new HashSet<>();

        static class Member {
        }

        @Override
        void slip() {
            members.add(new Member());
            members.add(new Member());
        }
    }

    @Test
    void namesTheCollectionToUse() {
        assertFinds(Unordered.class, 1, AT_THREE, "Unordered.members", "LinkedHashSet");
    }

    static class Failing extends Player {
        @Override
        void slip() {
            throw new IllegalStateException("dropped");
        }
    }

    @Test
    void showsAnExceptionWithItsTrace() {
        assertFinds(Failing.class, 1, AT_THREE, "IllegalStateException: dropped", "slip(#)");
    }

    static class Collector extends Player {
        private final List<Collection<Integer>> collections = List.of(new ArrayList<>(),
                new ArrayDeque<>(), new LinkedList<>(), new HashSet<>(), new LinkedHashSet<>(),
                new TreeSet<>(Comparator.reverseOrder()),
                new PriorityQueue<>(Comparator.comparingInt(n -> n % 3)));
        private final List<Map<String, Integer>> maps =
                List.of(new HashMap<>(), new LinkedHashMap<>(), new TreeMap<>());
        private final Map<Colour, String> byColour = new EnumMap<>(Colour.class);
        private final Set<Colour> colours = EnumSet.noneOf(Colour.class);
        private final BitSet bits = new BitSet();
        private Optional<BigDecimal> sum = Optional.empty();
        private Duration waited = Duration.ZERO;

        @Override
        void play() {
            for (int i = 0; i < 40; i++) {
                int n = below(1000);
                collections.forEach(all -> all.add(n));
                maps.forEach(map -> map.put("k" + n, n));
                bits.flip(n);
            }
            collections.forEach(all -> all.removeIf(n -> n % 5 != 0));
            maps.forEach(map -> map.values().removeIf(n -> n % 5 != 0));
            Colour colour = Colour.values()[below(3)];
            byColour.put(colour, "same");
            colours.add(colour);
            sum = Optional.of(sum.orElse(BigDecimal.ONE).add(BigDecimal.TEN));
            waited = waited.plusSeconds(1);
            println(List.of(collections, maps, byColour, colours, bits, sum, waited).toString());
        }
    }

    @Test
    void passesEverySupportedCollection() {
        assertSound(Stage.of(Collector.class));
    }
}
