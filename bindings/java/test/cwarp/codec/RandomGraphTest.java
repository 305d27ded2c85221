package cwarp.codec;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A copy of a random graph has its shape, values and orders, as seen through public methods. */
@Timeout(300)
class RandomGraphTest {
    private static final int SEEDS = System.getenv("CWARP_SOAK") == null ? 400 : 100_000;

    enum Colour { RED, GREEN { }, BLUE }

    record Pair(Object left, Object right) {
    }

    record Point(int x, double y, String name, Colour colour) {
    }

    static class Parent {
        private Object link;
        private long weight;
    }

    /** Its hash is in a field, so a set of them can't be filled until they are. */
    static final class Vertex extends Parent {
        private final int key;
        private Object link;

        Vertex(int key) {
            this.key = key;
        }

        @Override
        public int hashCode() {
            return key * 7919;
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Vertex vertex && vertex.key == key;
        }
    }

    /** Makes objects, and then fills their slots with any of them. */
    private static final class Generator {
        private final Random random;
        private final List<Object> objects = new ArrayList<>();
        private final List<Vertex> vertices = new ArrayList<>();
        private final List<Runnable> fillers = new ArrayList<>();

        Generator(long seed) {
            random = new Random(seed);
        }

        Object graph() {
            vertex();
            for (int left = 1 + random.nextInt(120); left > 0; left--) {
                objects.add(object());
            }
            fillers.forEach(Runnable::run);
            return new Object[] {any(), any(), any(), any()};
        }

        private Object any() {
            return objects.isEmpty() || random.nextInt(4) == 0 ? value()
                    : objects.get(random.nextInt(objects.size()));
        }

        private Vertex anyVertex() {
            return vertices.get(random.nextInt(vertices.size()));
        }

        private long number() {
            return random.nextLong() >> random.nextInt(64);
        }

        private String text() {
            StringBuilder text = new StringBuilder();
            random.ints(random.nextInt(90), 0, random.nextBoolean() ? 128 : 65536)
                    .forEach(unit -> text.append((char) unit));
            return text.toString();
        }

        private Colour colour() {
            return Colour.values()[random.nextInt(3)];
        }

        private Object value() {
            Object[] choices = {number(), (int) number(), (short) number(), (byte) number(),
                (char) number(), random.nextBoolean(), Double.longBitsToDouble(random.nextLong()),
                random.nextFloat(), text(), colour(), BigDecimal.valueOf(number(), (byte) number()),
                Instant.ofEpochMilli(number()), };
            return choices[random.nextInt(choices.length)];
        }

        private Vertex vertex() {
            Vertex vertex = new Vertex(vertices.size());
            vertices.add(vertex);
            ((Parent) vertex).weight = number();
            fillers.add(() -> {
                vertex.link = random.nextInt(5) == 0 ? null : any();
                ((Parent) vertex).link = any();
            });
            return vertex;
        }

        private <T> T filled(T container, Consumer<T> change) {
            fillers.add(() -> {
                for (int left = random.nextInt(20); left > 0; left--) {
                    change.accept(container);
                }
            });
            return container;
        }

        private Object object() {
            Comparator<Vertex> byKey = Comparator.comparingInt(vertex -> vertex.key);
            Consumer<Collection<Object>> add = elements -> elements.add(any());
            Consumer<Collection<Vertex>> addVertex = elements -> elements.add(anyVertex());
            Consumer<Map<Vertex, Object>> put = map -> map.put(anyVertex(), any());
            return switch (random.nextInt(20)) {
                case 0 -> new Pair(any(), any());
                case 1 -> new Point((int) number(), random.nextGaussian(), text(), colour());
                case 2 -> filled(new Object[5], array -> array[random.nextInt(5)] = any());
                case 3 -> random.longs(random.nextInt(9)).toArray();
                case 4 -> filled(new ArrayList<>(), add);
                case 5 -> filled(new LinkedList<>(), add);
                case 6 -> filled(new ArrayDeque<Object>(), deque -> deque.addFirst(any()));
                case 7 -> filled(new HashSet<>(random.nextInt(99)), addVertex);
                case 8 -> filled(new LinkedHashSet<>(), addVertex);
                case 9 -> filled(new TreeSet<>(byKey.reversed()), addVertex);
                case 10 -> filled(new PriorityQueue<>(
                        Comparator.<Vertex>comparingInt(vertex -> vertex.key % 3)), addVertex);
                case 11 -> filled(new HashMap<>(random.nextInt(9), 0.3f + random.nextInt(4)), put);
                case 12 -> filled(new LinkedHashMap<>(4, 0.75f, random.nextBoolean()), put);
                case 13 -> filled(new TreeMap<>(byKey), put);
                case 14 -> filled(new EnumMap<Colour, Object>(Colour.class),
                        map -> map.put(colour(), any()));
                case 15 -> random.nextBoolean() ? List.of(any()) : List.of(any(), any(), any());
                case 16 -> Optional.of(any());
                default -> vertex();
            };
        }
    }

    static Object graph(long seed) {
        return new Generator(seed).graph();
    }

    /** Null for a value. */
    private static List<?> partsOf(Object object) {
        if (object instanceof Vertex vertex) {
            Parent parent = vertex;
            return Arrays.asList(vertex.key, vertex.link, parent.link, parent.weight);
        } else if (object instanceof Pair pair) {
            return List.of(pair.left(), pair.right());
        } else if (object instanceof Point point) {
            return List.of(point.x(), point.y(), point.name(), point.colour());
        } else if (object instanceof Object[] array) {
            return Arrays.asList(array);
        } else if (object instanceof long[] array) {
            return Arrays.stream(array).boxed().toList();
        } else if (object instanceof Optional<?> optional) {
            return List.of(optional.get());
        } else if (object instanceof Map<?, ?> map) {
            List<Object> parts = new ArrayList<>(map.keySet());
            assertTrue(parts.stream().allMatch(map::containsKey));
            parts.addAll(map.values());
            return parts;
        }
        return object instanceof Collection<?> elements ? new ArrayList<>(elements) : null;
    }

    /** Returns how many references led to an object met before. */
    private static int assertIsomorphic(Object original, Object copy) {
        Map<Object, Object> forward = new IdentityHashMap<>();
        Map<Object, Object> backward = new IdentityHashMap<>();
        Deque<Object[]> left = new ArrayDeque<>();
        int repeats = 0;
        for (Object[] pair = {original, copy}; pair != null; pair = left.poll()) {
            List<?> parts = partsOf(pair[0]);
            if (parts == null) {
                assertEquals(pair[0], pair[1]);
            } else if (forward.containsKey(pair[0]) || backward.containsKey(pair[1])) {
                assertTrue(forward.get(pair[0]) == pair[1], "sharing differs");
                repeats++;
            } else {
                assertTrue(pair[0] != pair[1], "not a copy");
                assertSame(pair[0].getClass(), pair[1].getClass());
                forward.put(pair[0], pair[1]);
                backward.put(pair[1], pair[0]);
                List<?> copied = partsOf(pair[1]);
                assertEquals(parts.size(), copied.size());
                for (int i = 0; i < parts.size(); i++) {
                    left.add(new Object[] {parts.get(i), copied.get(i)});
                }
            }
        }
        return repeats;
    }

    @Test
    void randomGraphsSurviveAsEventsAndAsStates() {
        Rig sender = new Rig(this, List.of(), new Rig.Holder(null));
        Rig receiver = new Rig(this, List.of(), new Rig.Holder(null));
        int repeats = 0;
        for (int seed = 0; seed < SEEDS; seed++) {
            try {
                Object graph = graph(seed);
                byte[] bytes = sender.encode(graph);
                Object copy = receiver.decode(bytes);
                repeats += assertIsomorphic(graph, copy);
                assertArrayEquals(bytes, receiver.encode(copy));

                Rig.Holder entity = new Rig.Holder(graph);
                sender.rollBack(entity);
                assertNotSame(graph, entity.held);
                assertIsomorphic(graph, entity.held);
            } catch (AssertionError | RuntimeException e) {
                throw new AssertionError("seed " + seed, e);
            }
        }
        assertTrue(repeats > 10 * SEEDS, "the graphs should have sharing and cycles: " + repeats);
    }
}
