package cwarp.codec;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Currency;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Events and states shown in full, and events made from such text. */
@Timeout(60)
class TextTest {
    private final EventParser parser =
            new EventParser(new Schema(Entity.class, new Empty(), List.of(), new Object[0]));

    enum Cargo { GRAIN, ORE }

    record Ship(String name, Cargo cargo, byte crew) {
    }

    record Convoy(List<Ship> ships, double[][] route, Set<Long> flags, Ship lead, char mark) {
    }

    record Chain(Chain next) {
    }

    record Index(Map<String, Integer> places) {
    }

    static class Base {
        float weight;
    }

    static final class Crate extends Base {
        boolean fragile;
        Integer code;

        Crate() {
            throw new AssertionError("a plain class's constructor might change the model");
        }
    }

    static final class Left {
        record Twin() {
        }
    }

    static final class Right {
        record Twin() {
        }
    }

    static final class Empty implements Model {
        final class Inner {
            int size;

            Empty outer() {
                return Empty.this;
            }
        }

        @Override
        public void build(Builder b) {
        }
    }

    static final class Line extends ArrayList<Object> {
        private static final long serialVersionUID = 1;
    }

    static final class Holder {
        Object first;
        Object second = 7;

        Holder(Object first) {
            this.first = first;
        }

        @Override
        public String toString() {
            throw new AssertionError("it might change the model");
        }
    }

    private Object parse(String type, String... fields) {
        return parser.parse(type, List.of(fields));
    }

    private void assertRefused(String part, String type, String... fields) {
        String message = assertThrows(StateException.class, () -> parse(type, fields)).getMessage();
        assertTrue(message.contains(part), message);
    }

    private void assertRoundTrip(String... lines) {
        assertEquals(String.join("\n", lines), Values.ofEventInFull(parse(null, lines)));
    }

    @Test
    void nothingRecursesWithoutEnd() {
        assertRefused("needs its class", null,
                Collections.nCopies(100_000, "class=").toArray(String[]::new));
        Map.Entry<Integer, Object> loop = new AbstractMap.SimpleEntry<>(1, null);
        loop.setValue(loop);
        assertEquals("event=1: 1: 1: ...", Values.ofEvent(loop));
    }

    @Test
    void everyValueShowsWhatItHolds() {
        assertEquals("class=ListN\nvalue=[EUR, en_GB, a b]", Values.ofEventInFull(
                List.of(Currency.getInstance("EUR"), Locale.UK, Pattern.compile("a\nb"))));
    }

    @Test
    void whatIsShownCanBeSent() {
        assertRoundTrip("class=Convoy",
                "ships=[Ship(name=\"a, \\\"b\\\")\\n\\u0000\", cargo=ORE, crew=-128), null]",
                "route=[[0.30000000000000004, 1.0E-300], [], [NaN, -Infinity]]",
                "flags=[9223372036854775807, 1]", "lead=null", "mark=\",\"");
        assertRoundTrip("class=Crate", "weight=0.1", "fragile=true", "code=null");
        assertRoundTrip("class=Cargo", "value=GRAIN");
        assertRoundTrip("class=Long", "value=-5");
        assertRoundTrip("class=String", "value=\"\"");
        assertRoundTrip("class=null");
    }

    @Test
    void textIsTakenAsPeopleTypeIt() {
        assertEquals(new Ship(" null, a=b ", Cargo.ORE, (byte) 16),
                parse("Ship", "crew= 0x10", "cargo=ore", "name= null, a=b "));
        assertEquals(new Ship("null", Cargo.ORE, (byte) 0),
                parse(Ship.class.getName(), "name=null", "cargo=ORE"));
        assertEquals(Set.of(1L, 2L), ((Convoy) parse("TextTest.Convoy", "ships=", "route=[1],[2]",
                "flags=1, 2", "lead=null")).flags());
        assertSame(Cargo.ORE, parse("Cargo.ORE"));
        assertEquals(new Left.Twin(), parse("Left.Twin"));
        assertEquals(2.5, parse("java.lang.Double", "value=2.5"));
        assertEquals(Empty.class, ((Empty.Inner) parse("Inner", "size=1")).outer().getClass());
        assertNull(parse("null"));
    }

    @Test
    void refusalsSayWhatWouldDo() {
        assertRefused("needs its class; it can take Base, Cargo", null);
        for (String foreign : List.of("java.util.ArrayList", "Empty", "cwarp.NoAnswer", "ship")) {
            assertRefused("no event class \"" + foreign, foreign);
        }
        assertRefused("TextTest$Left$Twin, cwarp.codec.TextTest$Right$Twin", "Twin");
        assertRefused("Ship has no field \"nam\"; it has name, cargo, crew", "Ship", "nam=a");
        assertRefused("Ship.cargo is missing; it needs one of GRAIN, ORE", "Ship", "name=a");
        assertRefused("Ship.crew needs a whole number (8 bits), not \"128\"", "Ship", "name=a",
                "cargo=ORE", "crew=128");
        assertRefused("Ship.name was given twice", "Ship", "name=a", "name=b");
        assertRefused("not NAME=VALUE", "Ship", "a");
        assertRefused("Crate.weight needs a number (32 bits)", "Crate", "weight=1e39");
        assertRefused("Crate.weight needs", "Crate", "weight=null");
        assertRefused("Convoy.route[0][1] needs a number", "Convoy", "ships=", "route=[[1, 2f]]");
        assertRefused("Convoy.ships needs a [list]", "Convoy", "ships=[Ship(name=\"a)]");
        assertRefused("Convoy.ships[0] needs Ship(name=value", "Convoy", "ships=Chain(next=null)");
        assertRefused("no Map can come from outside", "Index", "places=a");
        assertRefused("Integer needs value=", "Integer");
        assertRefused("extends java.util.ArrayList", "Line");
        assertRefused("64 deep", "Chain", "next=" + "Chain(next=".repeat(99) + ")".repeat(99));
    }

    @Test
    void cyclesEndAndAHugeFieldLeavesRoomForTheNext() {
        Line line = new Line();
        Ship ship = new Ship("a", Cargo.ORE, (byte) 1);
        line.addAll(List.of(Map.of(1, Duration.ofSeconds(2)), new Holder(line), ship, ship));
        assertEquals("first=Line[[1: PT2S], Holder(first=..., second=7), "
                + "Ship(name=\"a\", cargo=ORE, crew=1), Ship(name=\"a\", cargo=ORE, crew=1)]\n"
                + "second=7", Values.ofStateInFull(new Holder(line)));
        for (Object huge : List.of(new long[400_000], "\u20ac".repeat(400_000))) {
            String text = Values.ofStateInFull(new Holder(huge));
            int size = text.getBytes(StandardCharsets.UTF_8).length;
            assertTrue(size > 1_000_000 && size < 1 << 20 && text.endsWith("\nsecond=7"));
        }
    }
}
