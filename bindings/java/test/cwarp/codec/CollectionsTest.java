package cwarp.codec;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A collection that is rolled back behaves as one that never was, or else is reported. */
@Timeout(60)
class CollectionsTest {
    private final Rig rig = new Rig(this, List.of());

    enum Kind { SMALL, LARGE }

    record Keyed(Kind kind) {
    }

    record Clash(int number) {
        @Override
        public int hashCode() {
            return 1;
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Clash clash && clash.number == number;
        }
    }

    static final class Cache extends LinkedHashMap<Long, Integer> {
        private static final long serialVersionUID = 1;
        private int evictions;

        Cache() {
            super(4, 0.75f, true);
        }

        @Override
        protected boolean removeEldestEntry(Map.Entry<Long, Integer> eldest) {
            evictions += size() > 9 ? 1 : 0;
            return size() > 9;
        }

        @Override
        public String toString() {
            return evictions + super.toString();
        }
    }

    @Test
    void mapsKeepTheirOrderThroughLaterChanges() {
        List<Supplier<Map<Long, Integer>>> makers = List.of(HashMap::new, () -> new HashMap<>(1000),
                () -> new HashMap<>(1, 6f), LinkedHashMap::new, Cache::new);
        boolean sawTree = false;
        for (Supplier<Map<Long, Integer>> maker : makers) {
            Random random = new Random(1);
            Map<Long, Integer> kept = maker.get();
            Map<Long, Integer> copied = maker.get();
            for (int step = 0; step < 700; step++) {
                copied = rig.copy(copied);
                long key = random.nextInt(3) + 1024L * random.nextInt(40); // in three bins
                int action = random.nextInt(8);
                for (Map<Long, Integer> map : List.of(kept, copied)) {
                    change(map, step == 500 ? -1 : action, key);
                }
                assertEquals(kept.toString(), copied.toString(), "step " + step);
                sawTree |= copied.getClass() == HashMap.class && copied.entrySet().stream()
                        .anyMatch(entry -> entry.getClass().getName().endsWith("TreeNode"));
            }
        }
        assertTrue(sawTree);
    }

    private static void change(Map<Long, Integer> map, int action, long key) {
        switch (action) {
            case -1 -> map.clear();
            case 0 -> map.remove(key);
            case 1 -> map.keySet().removeIf(other -> other == key);
            case 2 -> map.get(key);
            case 3 -> map.merge(key, 1, Integer::sum);
            default -> map.put(key, action);
        }
    }

    @Test
    void queuesKeepTheirOrderAndTies() {
        List<Supplier<Queue<Integer>>> makers = List.of(ArrayDeque::new, LinkedList::new,
                PriorityQueue::new, () -> new PriorityQueue<>(Comparator.comparing(n -> n % 4)));
        for (Supplier<Queue<Integer>> maker : makers) {
            Random random = new Random(2);
            Queue<Integer> kept = maker.get();
            Queue<Integer> copied = maker.get();
            for (int step = 0; step < 300; step++) {
                copied = rig.copy(copied);
                if (random.nextInt(5) < 2) {
                    assertEquals(kept.poll(), copied.poll());
                } else {
                    random.ints(random.nextInt(7), 0, 1000).boxed().peek(kept::add)
                            .forEach(copied::add);
                }
                assertEquals(kept.toString(), copied.toString());
            }
        }
    }

    @Test
    void aHeapWhoseElementsChangedIsNotSortedAgain() {
        Queue<int[]> heap = new PriorityQueue<>(Comparator.comparingInt(cell -> cell[0]));
        IntStream.range(0, 5).forEach(n -> heap.add(new int[] {n}));
        heap.peek()[0] = 99;
        assertEquals(99, rig.copy(heap).peek()[0]);
    }

    @Test
    void keysHashedByIdentityAreStillFound() {
        Object[] keys = Stream.generate(Object::new).limit(40).toArray();
        Set<Object> byIdentity = Collections.newSetFromMap(new IdentityHashMap<>());
        Set<Object> concurrent = Collections.newSetFromMap(new ConcurrentHashMap<>());
        Collections.addAll(byIdentity, keys);
        Collections.addAll(concurrent, keys);
        Map<Object, Object> toSelf = new HashMap<>();
        Stream.of(keys).forEach(key -> toSelf.put(key, key));
        Object[] copy = rig.copy(new Object[] {keys, Map.copyOf(toSelf), Set.of(keys), byIdentity,
            concurrent, new HashSet<>(Arrays.asList(keys)), toSelf.keySet(), });
        for (Object key : (Object[]) copy[0]) {
            assertSame(key, ((Map<?, ?>) copy[1]).get(key));
            for (int i = 2; i < copy.length; i++) {
                assertTrue(((Set<?>) copy[i]).contains(key), copy[i].getClass().getName());
            }
        }
    }

    @Test
    void setsOfSetsAreFound() {
        Set<String> inner = new HashSet<>(List.of("x", "y"));
        List<Set<?>> copy = rig.copy(List.of(inner, new HashSet<>(List.of(inner, Set.of("z")))));
        assertTrue(copy.get(1).contains(Set.of("x", "y")));
        assertTrue(copy.get(1).contains(Set.of("z")));
    }

    @Test
    void wrappersStayViewsOfWhatTheyWrap() {
        List<Integer> list = new ArrayList<>(List.of(1));
        String[] array = {"a"};
        List<List<Integer>> lists = rig.copy(List.of(list, Collections.unmodifiableList(list)));
        lists.get(0).add(2);
        assertEquals(List.of(1, 2), lists.get(1));
        assertThrows(UnsupportedOperationException.class, () -> lists.get(1).add(3));
        Object[] arrays = rig.copy(new Object[] {array, Arrays.asList(array)});
        ((String[]) arrays[0])[0] = "b";
        assertEquals(List.of("b"), arrays[1]);
        assertFalse(rig.copy(Stream.of(1, 2, 3).toList()).contains(null));
    }

    @Test
    void aKeyThatLeadsBackToItsSetIsRefusedClearly() {
        Set<Object> set = new HashSet<>();
        List<Object> key = new ArrayList<>();
        set.add(key);
        key.add(set);
        String message = assertThrows(StateException.class, () -> rig.copy(set)).getMessage();
        assertTrue(message.contains("in HashSet can't be restored, since its hashCode"), message);
    }

    private List<String> hazardsOf(Object held) {
        List<String> heard = new ArrayList<>();
        rig.encoder.onHazard(heard::add);
        rig.save(new Rig.Holder(held));
        return heard;
    }

    private void assertHazard(Object held, String cause, String remedy) {
        List<String> heard = hazardsOf(held);
        assertEquals(1, heard.size(), heard::toString);
        String text = heard.get(0);
        assertTrue(text.startsWith("Holder.held ") && text.contains(cause) && text.contains(remedy),
                text);
    }

    @Test
    void ordersThatMayNotLastAreReported() {
        assertHazard(new HashMap<>(Map.of(Kind.SMALL, 1, Kind.LARGE, 2)), "enum Kind", "EnumMap");
        assertHazard(new HashSet<>(List.of(Kind.values())), "enum Kind", "EnumSet");
        assertHazard(new HashSet<>(List.of(new Keyed(Kind.SMALL), new Keyed(Kind.LARGE))),
                "enum Kind", "Use a LinkedHashSet");
        assertHazard(new HashSet<>(List.of(new int[0], new int[0])), "int[]", "LinkedHashSet");
        assertHazard(Set.of(1, 2), "Set.of", "LinkedHashSet");
        assertHazard(Map.of(1, 2, 3, 4), "Map.of", "LinkedHashMap");
        assertHazard(new IdentityHashMap<>(Map.of(1, 2, 3, 4)), "IdentityHashMap", "LinkedHashMap");
        assertHazard(new HashSet<>(IntStream.range(0, 60).mapToObj(Clash::new).toList()),
                "one hashCode", "LinkedHashSet");
    }

    @Test
    void keysThatChangedAreReported() {
        List<Integer> key = new ArrayList<>();
        Set<List<Integer>> hashed = new LinkedHashSet<>(List.of(key));
        Collection<List<Integer>> sorted = new TreeSet<>(Comparator.comparingInt(List::size));
        sorted.addAll(List.of(key, List.of(1)));
        key.addAll(List.of(1, 2));
        assertHazard(hashed, "hashCode changed", "Remove a key before");
        assertHazard(sorted, "TreeSet whose keys are no longer in order", "Remove a key before");
    }

    @Test
    void soundCollectionsAreNotReported() {
        assertEquals(List.of(), hazardsOf(List.of(new LinkedHashSet<>(List.of(Kind.values())),
                new HashSet<>(List.of("a", 1, List.of(2), new Clash(1), Map.of(1, 2))), Set.of(1),
                new TreeSet<>(List.of(1, 2)))));
    }
}
