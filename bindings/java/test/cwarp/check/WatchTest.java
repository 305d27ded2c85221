package cwarp.check;

import static cwarp.check.Stage.AT_THREE;
import static cwarp.check.Stage.assertFinds;
import static cwarp.check.Stage.assertSound;

import cwarp.Builder;
import cwarp.Model;
import cwarp.check.Stage.Player;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.logging.Logger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Changes to what no entity owns. */
@Timeout(60)
class WatchTest {
    static final class Counters {
        static int served;

        private Counters() {
        }

        static void count() {
            served++;
        }
    }

    static class Counting extends Player {
        @Override
        void slip() {
            Counters.count();
        }
    }

    @Test
    void namesAStaticOfAnotherClassAndTheEventAndLine() {
        assertFinds(Counting.class, 1, "1. entity 1 (Counting) " + AT_THREE,
                "changed the static `Counters.served`; handlers set it at #", "field of an entity");
    }

    static class Hoarding extends Player {
        static final List<String> LOG = new ArrayList<>();
        static final AtomicLong NEXT = new AtomicLong();
        static final Random DICE = new Random(1);
        static final StringBuilder TEXT = new StringBuilder();
        static final Map<String, int[]> TABLE = new HashMap<>(Map.of("k", new int[4]));

        enum Mood {
            CALM;

            private int uses;
        }

        @Override
        void slip() {
            LOG.add("x");
            NEXT.incrementAndGet();
            DICE.nextInt();
            TEXT.append('x');
            TABLE.get("k")[2]++;
            Mood.CALM.uses++;
        }
    }

    @Test
    void looksBehindStaticFinals() {
        assertFinds(Hoarding.class, 6, AT_THREE, "`Hoarding.LOG`; handlers use it at #",
                "`Hoarding.NEXT`", "`Hoarding.DICE`", "`Hoarding.TEXT`", "`Mood.CALM.uses`",
                "`Hoarding.TABLE[k][2]`");
    }

    static class Vast extends Player {
        static final long[] CELLS = new long[1 << 20];

        @Override
        void slip() {
            CELLS[777_777]++;
        }
    }

    @Test
    void findsTheEventThatChangedALargeTable() {
        assertFinds(Vast.class, 1, AT_THREE, "`Vast.CELLS[777777]`");
    }

    static class Tallying implements Model {
        private int total;

        class Inner extends Player {
            @Override
            void slip() {
                total++;
            }
        }

        @Override
        public void build(Builder b) {
            b.add(2, () -> new Inner());
        }
    }

    @Test
    void watchesTheModelObject() {
        assertFinds(new Tallying(), 1, AT_THREE, "`Tallying.total` in the model object");
    }

    static class Holder extends Player {
        private final int[] stock;

        Holder(int[] stock) {
            this.stock = stock;
        }

        @Override
        void slip() {
            stock[1]--;
        }
    }

    @Test
    void watchesSharedData() {
        assertFinds(b -> {
            int[] stock = b.share(new int[2]);
            b.add(2, () -> new Holder(stock));
        }, 1, AT_THREE, "changed `Holder.stock[1]` in shared data");
    }

    @Test
    void watchesWhatSeveralEntitiesWereGiven() {
        assertFinds(b -> {
            int[] stock = new int[2];
            b.add(2, () -> new Holder(stock));
        }, 1, AT_THREE, "changed `Holder.stock[1]`");
    }

    @Test
    void letsAnEntityChangeWhatOnlyItWasGiven() {
        assertSound(b -> b.add(2, () -> new Holder(new int[2])));
    }

    static class Reading implements Model {
        static final Logger LOGGER = Logger.getLogger("reading");
        static double[] rates;
        static int builds;

        enum Gear { LOW, HIGH }

        static final class Lazy {
            static final List<String> NAMES = new ArrayList<>(List.of("a", "b"));
        }

        static class Reader extends Player {
            private Gear gear = Gear.LOW;

            @Override
            void play() {
                LOGGER.fine("played");
                gear = switch (gear) {
                    case LOW -> Gear.HIGH;
                    case HIGH -> Gear.LOW;
                };
                println(Lazy.NAMES.get(id()) + rates[id()] + gear);
            }
        }

        @Override
        public void build(Builder b) {
            builds++;
            rates = new double[] {b.draws().uniform(), 2};
            b.add(2, Reader::new);
        }
    }

    @Test
    void letsHandlersReadWhatBuildOrAnInitialiserSet() {
        assertSound(new Reading());
    }
}
