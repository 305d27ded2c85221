package cwarp.codec;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cwarp.codec.Rig.Base;
import cwarp.codec.Rig.Holder;
import java.io.StringWriter;
import java.net.Socket;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.function.Executable;

/** What is state, what is constant, and what is refused. */
@Timeout(60)
class StateTest {
    private static final Object TICK = new Object();
    private static final List<Token> TOKENS = List.of(new Token(1), new Token(2));

    record Token(int hops) {
    }

    record Link(int number, Link next) {
    }

    record Doubled(int number, List<Object> items) {
        Doubled {
            number *= 2;
            items = new ArrayList<>(items);
        }
    }

    static final class Job {
        Object socket;
        transient int scratch = 1;
    }

    static final class Depot extends Base {
        private final Deque<Job> queue = new ArrayDeque<>();
        private final int[] cell = {0};
        private final IntSupplier reader;
        private transient int scratch;
        private int served;

        Depot() {
            int[] captured = cell;
            reader = () -> captured[0] + served;
        }
    }

    static final class Flat extends Base {
        private double level;
        private String text;
    }

    /** Its hash is its identity, so a map of them iterates differently in each build. */
    static final class Town {
        private final int number;

        Town(int number) {
            this.number = number;
        }
    }

    @Test
    void anEntityIsRestoredInPlace() {
        Depot depot = new Depot();
        Rig rig = Rig.of(depot);
        depot.queue.add(new Job());
        depot.served = 1;
        byte[] saved = rig.save(depot);
        depot.queue.clear();
        depot.served = 2;
        depot.scratch = 3;
        depot.id = 4;
        rig.restore(depot, saved);
        assertEquals(List.of(1, 3, 4), List.of(depot.served, depot.scratch, depot.id));
        assertEquals(0, depot.queue.element().scratch);
        depot.cell[0] = 10;
        depot.served = 5;
        assertEquals(15, depot.reader.getAsInt());
    }

    @Test
    void aFlatEntityKeepsEveryBit() {
        Flat flat = new Flat();
        flat.level = Double.longBitsToDouble(0xfff8000000000123L);
        flat.text = "\ud800\0";
        Flat other = new Flat();
        Rig rig = Rig.of(flat, other);
        rig.restore(other, rig.save(flat));
        assertEquals(0xfff8000000000123L, Double.doubleToRawLongBits(other.level));
        assertEquals(flat.text, other.text);
    }

    @Test
    void aSmallEventTakesFewBytes() {
        Rig rig = new Rig(this, List.of());
        assertEquals(2, rig.encode(new Token(5)).length);
        assertEquals(6, rig.encode(new Token(Integer.MIN_VALUE)).length);
        assertNull(rig.copy(null));
    }

    @Test
    void theBufferAlwaysHasEightBytesToSpare() {
        Rig rig = Rig.of();
        for (int length = 200; length < 1100; length++) {
            rig.encoder.encodeValue(new Object[] {new byte[length], Long.MIN_VALUE});
            assertTrue(rig.encoder.bytes().length >= rig.encoder.size() + 8);
            assertTrue(rig.decoder.buffer(length).length >= length + 8);
        }
    }

    @Test
    void longChainsNeedNoStack() {
        Link link = null;
        List<Object> nest = List.of();
        for (int i = 0; i < 100_000; i++) {
            link = new Link(i, link);
            nest = new ArrayList<>(List.of(nest));
        }
        Holder holder = new Holder(new Object[] {link, nest});
        Rig.of(holder).rollBack(holder);
        Object[] copy = (Object[]) holder.held;
        assertNotSame(link, copy[0]);
        List<?> inner = (List<?>) copy[1];
        link = (Link) copy[0];
        for (int i = 99_999; i >= 0; i--) {
            assertEquals(i, link.number());
            link = link.next();
            inner = (List<?>) inner.get(0);
        }
        assertNull(link);
        assertTrue(inner.isEmpty());
    }

    @Test
    void aRecordsConstructorDoesNotRunAgain() {
        Doubled original = new Doubled(1, List.of());
        original.items().add(original);
        Doubled copy = Rig.of().copy(original);
        assertEquals(2, copy.number());
        assertTrue(copy.items().get(0) == copy);
    }

    @Test
    void sentinelsKeepTheirIdentity() {
        Rig rig = new Rig(this, List.of());
        for (Object sentinel : List.of(this, TICK, TOKENS.get(1), "arrive", List.of())) {
            assertSame(sentinel, rig.copy(sentinel));
        }
        assertNotSame(TOKENS.get(1), rig.copy(new Token(2)));
    }

    private static Map<Town, int[]> atlas() {
        Map<Town, int[]> atlas = new HashMap<>();
        IntStream.range(0, 200).forEach(n -> atlas.put(new Town(n), new int[] {n}));
        return atlas;
    }

    /** Builds the model twice, as two processes would, and sends the insides of the atlas. */
    private static void assertAtlasIsConstant(
            Function<Map<Town, int[]>, Rig> build) {
        Map<Town, int[]> here = atlas();
        Map<Town, int[]> there = atlas();
        Rig sender = build.apply(here);
        Rig receiver = build.apply(there);
        assertArrayEquals(sender.schema.signature(), receiver.schema.signature());
        assertSame(there, receiver.decode(sender.encode(here)));
        here.forEach((town, roads) -> {
            Town twin = (Town) receiver.decode(sender.encode(town));
            assertEquals(town.number, twin.number);
            assertSame(there.get(twin), receiver.decode(sender.encode(roads)));
        });
    }

    @Test
    void sharedDataIsNeverCopied() {
        assertAtlasIsConstant(atlas -> new Rig(TICK, List.of(atlas), new Holder(atlas)));
        assertAtlasIsConstant(atlas -> new Rig(new Object[] {atlas}, List.of()));
        assertAtlasIsConstant(atlas -> Rig.of(new Holder(List.of(atlas)), new Holder(atlas)));
    }

    @Test
    void whatSeveralEntitiesHoldIsASharedRoot() {
        int[][] table = {{1}};
        Holder first = new Holder(table);
        Rig rig = new Rig(this, List.of(), first, new Holder(table));
        assertEquals(List.of(this, table), rig.schema.sharedRoots());
        assertTrue(rig.schema.modelClasses().containsAll(List.of(Holder.class, Token.class)));

        Flat[] readers = {new Flat(), new Flat()};
        readers[0].text = "acgt".repeat(1000);
        readers[1].text = readers[0].text;
        assertTrue(Rig.of((Object[]) readers).save(readers[1]).length < 20);
    }

    @Test
    void whatOneEntityHoldsIsStateEvenIfTheModelHoldsItToo() {
        int[] counts = {1};
        Holder holder = new Holder(counts);
        Rig rig = new Rig(new Object[] {counts}, List.of(), holder);
        byte[] saved = rig.save(holder);
        counts[0] = 2;
        rig.restore(holder, saved);
        assertArrayEquals(new int[] {1}, (int[]) holder.held);
    }

    private static void assertRefused(String start, String advice, Executable action) {
        String message = assertThrows(StateException.class, action).getMessage();
        assertTrue(message.startsWith(start) && message.contains(advice), message);
    }

    @Test
    void aRefusalHasThePathAndAdvice() throws Exception {
        Depot depot = new Depot();
        Rig rig = Rig.of(depot);
        IntStream.range(0, 4).forEach(n -> depot.queue.add(new Job()));
        Job job = depot.queue.getLast();
        try (Socket unconnected = new Socket()) {
            job.socket = unconnected;
            assertRefused("Depot.queue[3].socket is a java.net.Socket,", "transient",
                    () -> rig.save(depot));
        }
        job.socket = new HashMap<>(Map.of("night", new Thread() { }));
        assertRefused("Depot.queue[3].socket[night] is a ", "timers", () -> rig.save(depot));
        job.socket = new Holder(null);
        assertRefused("Depot.queue[3].socket is another entity", "its id", () -> rig.save(depot));
        job.socket = depot;
        assertRefused("Job.socket is an entity", "its id", () -> rig.encode(job));
        assertRefused("the event is an entity", "its id", () -> rig.encode(depot));
        assertRefused("the event is a ", "ArrayList",
                () -> rig.encode(new ArrayList<>(TOKENS).subList(0, 1)));
        rig.rollBack(depot);
        assertSame(depot, depot.queue.getLast().socket);
    }

    @Test
    void sharingDoesNotHideWhatMustBeRefused() {
        List<Object> all = new ArrayList<>();
        all.add(new Holder(all));
        assertRefused("Holder.held[0] is another entity", "its id",
                () -> Rig.of(all.get(0), new Holder(all)));
        Object log = new StringWriter();
        assertRefused("Holder.held is a java.io.StringWriter", "println",
                () -> Rig.of(new Holder(log), new Holder(log)));
        assertSame(log, new Rig(this, List.of(log), new Holder(log), new Holder(log)).copy(log));
    }

    @Test
    void aLongPathIsShortened() {
        Object chain = Thread.currentThread();
        for (int i = 0; i < 1000; i++) {
            chain = new Object[] {chain};
        }
        Holder holder = new Holder(chain);
        assertRefused("Holder.held" + "[0]".repeat(7) + ".(985 more)" + "[0]".repeat(8) + " is",
                "timers", () -> Rig.of(holder).save(holder));
    }

    @Test
    void aStateHasALimit() {
        Holder holder = new Holder(new byte[256 << 20]);
        assertRefused("its state is larger than 256 MiB", "Builder.share",
                () -> Rig.of().save(holder));
    }

    @Test
    void bytesThatDoNotFitAreRefused() {
        Rig rig = new Rig(this, List.of());
        byte[] bytes = rig.encode(new long[100]);
        assertRefused("a saved state or event doesn't fit", "passes the end",
                () -> rig.decode(Arrays.copyOf(bytes, 50)));
        assertFalse(Arrays.equals(rig.schema.signature(), Rig.of().schema.signature()));
    }
}
