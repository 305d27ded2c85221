package cwarp;

import static cwarp.SimulationException.Status.BAD_INPUT;
import static cwarp.SimulationException.Status.MODEL_ERROR;
import static cwarp.Trials.assertEnds;
import static cwarp.Trials.assertSays;
import static java.nio.charset.StandardCharsets.UTF_16;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import cwarp.Trials.Scripted;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** What build can declare, and what becomes of its mistakes. */
@Timeout(60)
class BuilderTest {
    private static Scripted idle() {
        return new Scripted(e -> { });
    }

    private static Simulation building(Consumer<Builder> more) {
        return Simulation.of(b -> {
            b.add(2, BuilderTest::idle);
            more.accept(b);
        });
    }

    @Test
    void parametersHaveTheirValuesOrTheirFallbacks() {
        List<Object> seen = new ArrayList<>();
        Consumer<Builder> ask = b -> seen.addAll(Arrays.asList(b.intParam("i", 1, ""),
                b.longParam("l", 2, ""), b.realParam("r", 3, ""), b.textParam("t", "four", ""),
                b.textParam("none", null, null), b.fileParam("f", ""),
                b.outputParam("o", "").wanted()));
        building(ask).run();
        building(ask).param("i", 0).param("i", -7).param("l", Long.MIN_VALUE).param("r", 1e-300)
                .param("t", "a=\ud83d\ude00").param("none", "").run();
        assertEquals(Arrays.asList(1, 2L, 3.0, "four", null, null, false,
                -7, Long.MIN_VALUE, 1e-300, "a=\ud83d\ude00", "", null, false), seen);
        assertEnds(BAD_INPUT, "32 bits", building(ask).param("i", 1L << 31)::run);
        assertEnds(BAD_INPUT, "\"1.5\"", building(ask).param("i", 1.5)::run);
        assertEnds(BAD_INPUT, "absent", building(ask).param("f", "absent")::run);
    }

    @Test
    void filesAreReadAndWritten(@TempDir Path folder) throws IOException {
        Path in = Files.writeString(folder.resolve("in"), "\u00e9\r\n", UTF_16);
        Path empty = Files.createFile(folder.resolve("empty"));
        Path out = folder.resolve("out");
        Result result = Simulation.of(b -> {
            String text = b.fileParam("raw", "").length + " " + b.fileParam("empty", "").length
                    + " " + b.textFileParam("text", "");
            Output wanted = b.outputParam("out", "");
            Output unwanted = b.outputParam("other", "");
            b.add(new Scripted(e -> {
                e.print(wanted, text);
                e.print(wanted, null);
                e.print(unwanted, text);
            }));
        }).param("raw", in).param("text", in).param("empty", empty).param("out", out).run();
        assertEquals("8 0 \u00e9\nnull", Files.readString(out));
        assertEquals("", result.output());
    }

    @Test
    void idsFollowTheOrderOfAddingAndErrorsNameTheClass() {
        class Faulty extends Entity {
            @Override
            protected void start() {
                send(id(), -1, null);
            }

            @Override
            protected void handle(Object event) {
            }
        }
        List<Integer> ids = new ArrayList<>();
        assertEnds(MODEL_ERROR, "entity 4 (Faulty)", building(b -> {
            ids.add(b.add(idle()));
            ids.add(b.add(0, BuilderTest::idle));
            ids.add(b.add(3, index -> index == 1 ? new Faulty() : idle()));
            ids.add(b.add(idle()));
        })::run);
        assertEquals(List.of(2, 3, 3, 6), ids);
    }

    @Test
    void promisesAreEnforced() {
        Consumer<Builder> sender = b -> b.add(new Scripted(e -> e.send(0, 1, null)));
        assertEquals(1, building(sender.andThen(b -> b.lookahead(1))).run().events());
        assertEnds(MODEL_ERROR, "lookahead", building(sender.andThen(b -> b.lookahead(2)))::run);
        assertEquals(1, building(sender.andThen(b -> b.link(2, 0, 1))).run().events());
        assertEnds(MODEL_ERROR, "link", building(sender.andThen(b -> b.link(0, 2, 1)))::run);
        Consumer<Builder> stopper = b -> b.add(new Scripted(e -> e.stopRun(1)));
        assertEquals(1, building(stopper.andThen(b -> b.stopLookahead(1))).run().time());
        assertEnds(MODEL_ERROR, "stop", building(stopper.andThen(b -> b.stopLookahead(2)))::run);
    }

    @Test
    void aGroupSharesAnLp() {
        Thread[] threads = new Thread[4];
        Simulation.of(b -> {
            b.add(4, id -> new Scripted(e -> threads[id] = Thread.currentThread()));
            List.of(0, 1, 2, 3).forEach(id -> b.place(id, id % 2));
        }).threads(2).run();
        assertEquals(List.of(true, true, false), List.of(threads[0] == threads[2],
                threads[1] == threads[3], threads[0] == threads[1]));
    }

    @Test
    void sharedDataTravelsByReference() {
        assertEquals("true\n", Simulation.of(b -> {
            Thread shared = b.share(new Thread());
            b.add(new Scripted(e -> e.send(0, 1, shared),
                    (e, event) -> e.println("" + (event == shared))));
        }).run().output());
    }

    private static void assertRefused(String part, Consumer<Builder> mistake) {
        assertEnds(BAD_INPUT, part, building(mistake)::run);
    }

    @Test
    void mistakesRefuseTheRun() {
        assertRefused("100%s wrong", b -> b.refuse("100%s wrong"));
        assertRefused("-1 entities", b -> b.add(-1, BuilderTest::idle));
        assertRefused("no entity", b -> b.add(null));
        assertRefused("can't add others", b -> b.add(1, () -> b.add(idle()) > 0 ? idle() : null));
        assertRefused("name", b -> b.intParam(null, 0, null));
        assertRefused("name", b -> b.textParam(null, null, null));
        assertRefused("name", b -> b.fileParam(null, null));
        assertRefused("name", b -> b.outputParam(null, null));
        assertRefused("name", b -> b.statistic(null, null));
        assertRefused("null", b -> b.share(null));
        assertRefused("not negative", b -> b.lookahead(-1));
        assertRefused("entity -1", b -> b.link(-1, 0, 1));
        assertRefused("entity -2", b -> b.place(-2, 0));
        assertRefused("entity 2", b -> b.place(2, 0));
        assertRefused("in build", b -> b.draws().normal(0, -1));
        assertRefused("by zero\n\tat cwarp.BuilderTest", b -> b.add(1 / b.intParam("n", 0, ""),
                BuilderTest::idle));
        assertRefused("own thread", b -> CompletableFuture.runAsync(() -> b.add(idle())).join());
    }

    @Test
    void aBuildMayCatchItsFactorysException() {
        Result result = building(b -> {
            assertThrows(NullPointerException.class, () -> b.add(3, i -> i < 2 ? idle() : null));
            b.add(new Scripted(e -> e.println(e.id() + " of " + e.count())));
        }).run();
        assertEquals("4 of 5\n", result.output());
        assertEquals(5, result.entities());
    }

    @Test
    void aBuilderThatIsKeptThrows() {
        Builder[] kept = new Builder[1];
        building(b -> kept[0] = b).run();
        List<Consumer<Builder>> uses = List.of(b -> b.add(idle()), b -> b.intParam("a", 0, ""),
                b -> b.realParam("a", 0, ""), b -> b.textParam("a", "", ""), b -> b.refuse(""),
                b -> b.fileParam("a", ""), b -> b.textFileParam("a", ""),
                b -> b.outputParam("a", ""),
                b -> b.warn(""), b -> b.lookahead(1), b -> b.stopLookahead(1), b -> b.link(0, 1, 1),
                b -> b.place(0, 0), b -> b.statistic("a", ""), b -> b.share(""), Builder::draws);
        for (Consumer<Builder> use : uses) {
            assertSays(IllegalStateException.class, "only for build", () -> use.accept(kept[0]));
        }
    }
}
