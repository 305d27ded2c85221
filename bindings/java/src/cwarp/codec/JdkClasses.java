package cwarp.codec;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;

/**
 * The JDK's classes that may be state, other than values. Their fields are listed here rather than
 * discovered, so that the bytes are the same on a JDK that has added a cache to one of them. The
 * order of everything here is part of the format.
 */
final class JdkClasses {
    private static final String PACKAGE = "java.util.";

    /** Each is a class of java.util and the fields of it that are written. */
    private static final String LISTED = """
            ArrayList; ArrayDeque; LinkedList; PriorityQueue comparator; HashMap;
            LinkedHashMap accessOrder; TreeMap comparator; HashSet map; LinkedHashSet; TreeSet m;
            ImmutableCollections$List12 e0 e1; ImmutableCollections$ListN allowNulls elements;
            Optional value; EnumMap size vals; RegularEnumSet elements; BitSet words wordsInUse;
            EnumSet; JumboEnumSet elements size; Vector capacityIncrement elementCount elementData;
            Stack; Arrays$ArrayList a; ImmutableCollections$Set12 e0 e1;
            ImmutableCollections$SetN elements size; ImmutableCollections$Map1 k0 v0;
            ImmutableCollections$MapN size table; ImmutableCollections$SubList offset root size;
            KeyValueHolder key value; AbstractMap$SimpleEntry key value;
            AbstractMap$SimpleImmutableEntry key value;
            HashMap$KeySet this$0; HashMap$Values this$0; HashMap$EntrySet this$0;
            TreeMap$KeySet m; TreeMap$Values this$0; TreeMap$EntrySet this$0;
            Collections$UnmodifiableCollection c; Collections$UnmodifiableList list;
            Collections$UnmodifiableRandomAccessList; Collections$UnmodifiableSet;
            Collections$UnmodifiableSortedSet ss; Collections$UnmodifiableNavigableSet ns;
            Collections$UnmodifiableMap m; Collections$UnmodifiableSortedMap sm;
            Collections$UnmodifiableNavigableMap nm;
            Collections$SynchronizedCollection c mutex; Collections$SynchronizedList list;
            Collections$SynchronizedRandomAccessList; Collections$SynchronizedSet;
            Collections$SynchronizedSortedSet ss; Collections$SynchronizedNavigableSet ns;
            Collections$SynchronizedMap m mutex; Collections$SynchronizedSortedMap sm;
            Collections$SynchronizedNavigableMap nm;
            Collections$SingletonList element; Collections$SingletonSet element;
            Collections$SingletonMap k v; Collections$CopiesList element n;
            Collections$SetFromMap m;
            Collections$AsLIFOQueue q; Collections$ReverseComparator2 cmp;
            Comparators$NullComparator nullFirst real;
            OptionalInt isPresent value; OptionalLong isPresent value;
            OptionalDouble isPresent value;
            Random haveNextNextGaussian nextNextGaussian seed; SplittableRandom gamma seed;
            IntSummaryStatistics count max min sum; LongSummaryStatistics count max min sum;
            DoubleSummaryStatistics count max min simpleSum sum sumCompensation;
            StringJoiner delimiter elts emptyValue len prefix size suffix;
            concurrent.atomic.AtomicBoolean value; concurrent.atomic.AtomicInteger value;
            concurrent.atomic.AtomicLong value; concurrent.atomic.AtomicReference value;
            concurrent.atomic.AtomicIntegerArray array; concurrent.atomic.AtomicLongArray array;
            concurrent.atomic.AtomicReferenceArray array
            """;

    /** How many of the listed classes are common enough to go ahead of the model's own. */
    private static final int COMMON = 16;

    /** Superclasses whose only fields are caches, or counts that detect misuse. */
    private static final Set<String> EMPTY_BASES =
            Set.of("java.util.AbstractList", "java.util.AbstractMap",
                    "java.util.ImmutableCollections$AbstractImmutableMap");

    private static final Map<String, List<String>> FIELDS = new LinkedHashMap<>();

    static {
        for (String entry : LISTED.replace('\n', ' ').split(";")) {
            List<String> words = List.of(entry.strip().split(" "));
            FIELDS.put(PACKAGE + words.get(0), words.subList(1, words.size()));
        }
    }

    private JdkClasses() {
    }

    /** The names of the classes whose tags come before the model's, and so fit in a byte. */
    static List<String> common() {
        List<String> names = new ArrayList<>();
        ValueForms.BASICS.forEach(type -> names.add(type.getName()));
        names.addAll(List.of("java.lang.Object", "[Ljava.lang.Object;", "[I", "[J", "[D", "[B",
                "[Z"));
        names.addAll(List.copyOf(FIELDS.keySet()).subList(0, COMMON));
        return names;
    }

    /** The names of the rest. */
    static List<String> uncommon() {
        List<String> names = new ArrayList<>(List.of("[C", "[S", "[F", "[Ljava.lang.String;",
                "java.lang.StringBuilder", "java.util.Comparators$NaturalOrderComparator"));
        ValueForms.OTHERS.forEach(type -> names.add(type.getName()));
        names.addAll(List.copyOf(FIELDS.keySet()).subList(COMMON, FIELDS.size()));
        return names;
    }

    /** Objects that the JDK, or a model, may compare by identity. */
    static List<Object> singletons() {
        return List.of(hidden(HashSet.class, "PRESENT"), hidden(TreeSet.class, "PRESENT"),
                hidden(EnumMap.class, "NULL"),
                hidden(Access.jdkClass("java.util.ImmutableCollections"), "EMPTY"),
                List.of(), Set.of(), Map.of(), Optional.empty(), OptionalInt.empty(),
                OptionalLong.empty(), OptionalDouble.empty(), Collections.emptyList(),
                Collections.emptySet(), Collections.emptyMap(), Collections.emptyNavigableSet(),
                Collections.emptyNavigableMap(), Collections.emptyIterator(),
                Collections.reverseOrder(), String.CASE_INSENSITIVE_ORDER);
    }

    private static Object hidden(Class<?> owner, String name) {
        return Access.valueOf(Access.field(owner, name));
    }

    /** Whether all that the class itself declares can be written. */
    static boolean covers(Class<?> level) {
        return FIELDS.containsKey(level.getName()) || EMPTY_BASES.contains(level.getName())
                || Arrays.stream(level.getDeclaredFields())
                        .allMatch(field -> Modifier.isStatic(field.getModifiers()));
    }

    static boolean isListed(Class<?> type) {
        return FIELDS.containsKey(type.getName());
    }

    static List<Field> fields(Class<?> level) {
        return FIELDS.getOrDefault(level.getName(), List.of()).stream()
                .map(name -> Access.field(level, name)).toList();
    }

    /** What is written after the class's fields, or null. */
    static Part part(Class<?> level) {
        return switch (isListed(level) ? level.getName().substring(PACKAGE.length()) : "") {
            case "ArrayList" -> OrderedParts.arrayList();
            case "ArrayDeque" -> OrderedParts.arrayDeque();
            case "LinkedList" -> OrderedParts.linkedList();
            case "PriorityQueue" -> OrderedParts.priorityQueue();
            case "TreeMap" -> OrderedParts.treeMap();
            case "EnumMap" -> OrderedParts.enumType(level, "keyType", "keyUniverse");
            case "EnumSet" -> OrderedParts.enumType(level, "elementType", "universe");
            case "HashMap" -> new Part(HashMapPart::write, HashMapPart::read);
            case "ImmutableCollections$SetN" -> HashedParts.probed(level, "elements", 1);
            case "ImmutableCollections$MapN" -> HashedParts.probed(level, "table", 2);
            case "Collections$SetFromMap" -> HashedParts.setFromMap(level);
            default -> null;
        };
    }
}
