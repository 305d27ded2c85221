package cwarp.check;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import cwarp.codec.Schema;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

/** The changes that an ordinary run warns of, and those that it must not. */
class TripwireTest {
    static final class Town implements Model {
        private static final ByteBuffer IMAGE = ByteBuffer.allocate(4096);
        private static List<Integer> view;
        private final int[] oneEntitys = {0};
        private final List<Integer> log = new ArrayList<>();
        private int total;

        @Override
        public void build(Builder b) {
        }
    }

    static final class House extends Entity {
        private static final AtomicInteger VISITS = new AtomicInteger();
        private final int[] own;

        House(int[] own) {
            this.own = own;
        }

        @Override
        protected void handle(Object event) {
        }
    }

    private static Tripwire tripwireOf(Town town) {
        Entity[] entities = {new House(town.oneEntitys)};
        return new Tripwire(town, entities, new Schema(Entity.class, town, List.of(), entities));
    }

    private static String blamedFor(Consumer<Town> change) {
        Town town = new Town();
        Tripwire tripwire = tripwireOf(town);
        change.accept(town);
        return tripwire.warning() == null ? null : tripwire.warning().split("`")[1];
    }

    @Test
    void itNamesWhatIsNoEntitysState() {
        assertEquals("Town.total", blamedFor(town -> town.total++));
        assertEquals("Town.log", blamedFor(town -> town.log.add(1)));
        assertEquals("House.VISITS", blamedFor(town -> House.VISITS.incrementAndGet()));
        assertNull(blamedFor(town -> town.oneEntitys[0]++));
    }

    @Test
    void itPassesOverWhatIsLargeOrCannotBeRead() {
        Town town = new Town();
        Town.view = town.log.subList(0, 0);
        town.log.add(1); // after which the view throws
        Tripwire tripwire = tripwireOf(town);
        Town.IMAGE.put(0, (byte) 1);
        assertNull(tripwire.warning());
    }
}
