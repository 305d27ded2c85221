package cwarp.codec;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.MonthDay;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZonedDateTime;
import java.util.AbstractMap;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.Currency;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.Stack;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The bytes are in checkpoints: if those pinned here must change, so must Schema.FORMAT. */
@Timeout(60)
class FormatTest {
    private final Rig rig = Rig.of();

    record Job(String name, double due) {
    }

    record Word(String text) {
    }

    /** Nothing but decoding ever makes its lambdas' classes. */
    static final class Late {
        static Comparator<Job> order(int sign) {
            return Comparator.<Job>comparingDouble(job -> sign * job.due())
                    .thenComparing(Job::name, Comparator.reverseOrder());
        }
    }

    static List<Object> samples() {
        ZonedDateTime time = ZonedDateTime.parse("2021-10-31T02:30:00.5+01:00[Europe/Paris]");
        TreeMap<String, Integer> sorted = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        sorted.putAll(Map.of("a", 1, "B", 2));
        Stack<Integer> stack = new Stack<>();
        stack.push(1);
        return List.of(new BigDecimal("-1.50"), BigInteger.TEN.pow(30), MathContext.DECIMAL32,
                new UUID(1, -2), Locale.UK, Currency.getInstance("EUR"), Pattern.compile("a(?i)b"),
                time, time.toInstant(), time.toLocalDate(), time.toLocalTime(), time.getZone(),
                time.toLocalDateTime(), time.toOffsetDateTime(), time.getOffset(),
                time.toOffsetDateTime().toOffsetTime(), Duration.ofMillis(-1), Period.of(1, -2, 3),
                Year.of(1), YearMonth.of(2, 3), MonthDay.of(2, 29), DayOfWeek.FRIDAY, int.class,
                Runnable.class, new StringBuilder("\u20ac"), new StringJoiner("-").add("a"),
                new ArrayList<>(List.of(1)), new ArrayDeque<>(List.of(2)), stack, sorted,
                new LinkedList<>(List.of(3)), new PriorityQueue<>(List.of(5, 4)), sorted.keySet(),
                new HashMap<>(sorted), new LinkedHashSet<>(List.of(2, 1)), new TreeSet<>(stack),
                new EnumMap<>(Collections.singletonMap(DayOfWeek.MONDAY, null)),
                EnumSet.of(DayOfWeek.SUNDAY), BitSet.valueOf(new long[] {5, 1}), List.of(1),
                List.of(1, 2, 3).subList(1, 3), Set.of(1), Set.of(1, 2, 3), Map.of(1, 2),
                Map.of(1, 2, 3, 4), Map.entry(1, 2), new AbstractMap.SimpleEntry<>(1, null),
                Arrays.asList(1, null), Collections.nCopies(3, 'c'), Collections.singleton(1f),
                Collections.unmodifiableMap(sorted), Collections.unmodifiableNavigableMap(sorted),
                Collections.synchronizedList(stack), new CopyOnWriteArrayList<>(stack),
                Optional.of(1L), OptionalDouble.of(1), new AtomicLong(7), new AtomicIntegerArray(2),
                new AtomicReference<>("r"), DoubleStream.of(1, 2).summaryStatistics());
    }

    @Test
    void theJdksClassesSurvive() {
        for (Object sample : samples()) {
            Object copy = rig.copy(sample);
            assertSame(sample.getClass(), copy.getClass());
            assertEquals(sample.toString(), copy.toString());
        }
        assertTrue(rig.copy(EnumSet.allOf(Character.UnicodeScript.class))
                .contains(Character.UnicodeScript.THAI));
        assertTrue(rig.copy(Pattern.compile("a(?i)b")).asMatchPredicate().negate().test("Ab"));
    }

    @Test
    void everyListedClassHasItsFieldsOnThisJdk() {
        for (int tag = Kind.FIRST_CLASS; tag < rig.schema.tagCount(); tag++) {
            Kind kind = rig.schema.kindTagged(tag);
            assertEquals("java.util.EnumSet".equals(kind.name()),
                    kind.form() instanceof Form.Refused, kind.name());
        }
    }

    @Test
    void primitiveArraysSurvive() {
        Object[] arrays = {new boolean[] {true, false}, new byte[] {-1}, new short[] {-300},
            new char[] {'\uffff'}, new int[][] {{Integer.MIN_VALUE}, null}, new long[] {-1},
            new float[] {-0f}, new double[] {Double.NaN}, new Job[] {new Job(null, 1)}, };
        assertArrayEquals(arrays, rig.copy(arrays));
    }

    @Test
    void generatorsGoOnWhereTheyWere() {
        Random random = new Random(1);
        random.nextGaussian(); // which keeps a second one
        SplittableRandom splittable = new SplittableRandom(1).split();
        assertEquals(rig.copy(random).nextGaussian(), random.nextGaussian());
        assertEquals(rig.copy(random).nextLong(), random.nextLong());
        assertEquals(rig.copy(splittable).nextLong(), splittable.nextLong());
    }

    @Test
    void headsThatNestAreRefused() {
        Rig knowing = new Rig(this, List.of());
        byte[] tags = new byte[100_000]; // each a Word, as the last one's text
        byte[] word = knowing.encode(new Word(null));
        Arrays.fill(tags, word[0]);
        assertEquals(2, word.length);
        assertTrue(assertThrows(StateException.class, () -> knowing.decode(tags)).getMessage()
                .endsWith("an object stands where a value should"));
    }

    @Test
    void aTableWithNoFreeSlotIsRefused() throws Throwable {
        Set<Integer> set = Set.of(1, 2, 3);
        Access.setter(set.getClass(), "elements").invoke(set, new Object[] {2, 3, 1});
        assertEquals("a saved Set.of or Map.of is damaged",
                assertThrows(StateException.class, () -> rig.copy(set)).getMessage());
    }

    @Test
    void theBytesAreTheSameOnEveryJvm() {
        assertEquals("0f040005010401e90107000000000000e03f",
                HexFormat.of().formatHex(rig.encode(new Object[] {null, -1, "\u00e9", 0.5})));
        byte[] all = rig.encode(samples());
        assertEquals("632 3f89e02367a677e8",
                all.length + " " + Long.toHexString(Hash.of(0, all, all.length)));
    }

    @Test
    @SuppressWarnings("unchecked")
    void aComparatorFromAnotherJvmWorks() {
        Comparator<Job> order = (Comparator<Job>) rig.decode(HexFormat.of().parseHex(""
                + "03002b6a6176612e7574696c2e436f6d70617261746f7224244c616d62646166623034336230"
                + "3661333232353837e6ddf60403012c6a6176612e7574696c2e436f6d70617261746f7224244c"
                + "616d62646139383331626435313236623737333937f5b58d5303022c6a6176612e7574696c2e"
                + "436f6d70617261746f7224244c616d62646133623639643130393831666338633135deb9e0a0"
                + "0203033363776172702e636f6465632e466f726d617454657374244c61746524244c616d6264"
                + "6138316265613936393730323262623035cfbef1a10401021103043263776172702e636f6465"
                + "632e466f726d617454657374244c61746524244c616d62646165323335373030376364336362"
                + "33348ceacd8e08"));
        assertTrue(order.compare(new Job("a", 2), new Job("a", 1)) < 0);
        assertTrue(order.compare(new Job("b", 1), new Job("a", 1)) < 0);
        assertArrayEquals(rig.encode(Late.order(-1)), rig.encode(order));
    }

    @Test
    void lambdasThatDifferOnlyInTheirCastsAreToldApart() {
        Function<Job, String> ofJob = String::valueOf;
        Function<Year, String> ofYear = String::valueOf;
        Function<Integer, Long> widened = Long::valueOf;
        Supplier<List<Job>> maker = ArrayList::new;
        Rig other = Rig.of();
        List<Function<Object, Object>> copies = new ArrayList<>();
        for (Object lambda : List.of(ofJob, ofYear, widened)) {
            @SuppressWarnings("unchecked")
            Function<Object, Object> copy = (Function<Object, Object>) other.decode(
                    rig.encode(lambda));
            assertNotSame(lambda.getClass(), copy.getClass());
            copies.add(copy);
        }
        assertEquals("Job[name=a, due=1.0]", copies.get(0).apply(new Job("a", 1)));
        assertEquals("1", copies.get(1).apply(Year.of(1)));
        assertEquals(1L, copies.get(2).apply(1));
        assertEquals(List.of(), ((Supplier<?>) other.decode(rig.encode(maker))).get());
    }
}
