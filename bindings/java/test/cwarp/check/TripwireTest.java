package cwarp.check;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import cwarp.codec.Schema;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

/** The changes that an ordinary run warns of, and those that it must not. */
class TripwireTest {
    static final class Town implements Model {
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

    private static String blamedFor(Consumer<Town> change) {
        Town town = new Town();
        Entity[] entities = {new House(town.oneEntitys)};
        Tripwire tripwire =
                new Tripwire(town, entities, new Schema(Entity.class, town, List.of(), entities));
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
}
