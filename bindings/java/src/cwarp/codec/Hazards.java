package cwarp.codec;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.Hashtable;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;

/** Finds the collections whose contents survive a rollback or a resume, but whose order may not. */
final class Hazards {
    private static final String MAY_CHANGE = ", so its order may change with a rollback, a resume "
            + "or the process that it is in. Use ";
    private static final String FIXED = "java.util.ImmutableCollections$";

    private Hazards() {
    }

    /** Whether it is a map or set that iterates in the order of a hash table of its own. */
    static boolean isInHashOrder(Object object) {
        return object instanceof HashMap && !(object instanceof LinkedHashMap)
                || isRefilledMap(object) || isFixed(object, "SetN") || isFixed(object, "MapN");
    }

    private static boolean isRefilledMap(Object object) {
        return object instanceof IdentityHashMap || object instanceof Hashtable
                || object instanceof ConcurrentHashMap;
    }

    private static boolean isFixed(Object object, String kind) {
        String name = object.getClass().getName();
        return name.startsWith(FIXED) && name.startsWith(kind, FIXED.length());
    }

    /** What follows the path in a message, or null. The holder may be the set that a map serves. */
    static String of(Object object, Object holder) throws Throwable {
        String noun = holder instanceof Set && object instanceof Map ? "Set" : "Map";
        if (object instanceof HashMap<?, ?> map) {
            return ofHashMap(map, noun);
        }
        if (object instanceof TreeMap<?, ?> map && !isSorted(map)) {
            return "is a Tree" + noun + " whose keys are no longer in order, so what it finds may "
                    + "change with a rollback. Remove a key before changing what it is sorted by";
        }
        if (isRefilledMap(object) && ((Map<?, ?>) object).size() > 1) {
            return "is a " + object.getClass().getName() + MAY_CHANGE + "a LinkedHashMap";
        }
        if (isFixed(object, "Set") && ((Set<?>) object).size() > 1) {
            return "is from Set.of or Set.copyOf, which each JVM shuffles" + MAY_CHANGE
                    + "a LinkedHashSet, a TreeSet or List.of";
        }
        if (isFixed(object, "Map") && ((Map<?, ?>) object).size() > 1) {
            return "is from Map.of or Map.copyOf, which each JVM shuffles" + MAY_CHANGE
                    + "a LinkedHashMap or a TreeMap";
        }
        return null;
    }

    private static String ofHashMap(HashMap<?, ?> map, String noun) throws Throwable {
        String linked = "a LinkedHash" + noun;
        if (HashMapPart.hasChangedKey(map)) {
            return "has a key whose hashCode changed after it was added, so what it finds may "
                    + "change with a rollback. Remove a key before changing it, or use keys that "
                    + "never change";
        }
        if (map instanceof LinkedHashMap || map.size() < 2) {
            return null;
        }
        for (Object key : map.keySet()) {
            Object culprit = hashedByIdentityIn(key);
            if (culprit instanceof Enum<?> constant) {
                return "is a Hash" + noun + " whose keys hash the enum "
                        + Paths.nameOf(constant.getDeclaringClass()) + " by identity" + MAY_CHANGE
                        + (culprit == key ? "an Enum" + noun + " or " : "") + linked;
            }
            if (culprit != null) {
                return "is a Hash" + noun + " whose keys hash a " + Paths.nameOf(culprit.getClass())
                        + " by identity" + MAY_CHANGE + linked;
            }
        }
        return HashMapPart.hasTiedKeys(map) ? "is a Hash" + noun + " with many keys of one "
                + "hashCode, which it sorts by identity" + MAY_CHANGE + linked + " or Comparable "
                + "keys" : null;
    }

    /** Looks inside the classes whose hashCode is known to be made of their contents'. */
    private static Object hashedByIdentityIn(Object key) {
        Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        Deque<Object> left = new ArrayDeque<>();
        for (Object next = key; next != null; next = left.poll()) {
            if (Types.hashesByIdentity(next.getClass())) {
                return next;
            }
            for (Object part : hashedParts(next)) {
                if (part != null && seen.add(part)) {
                    left.add(part);
                }
            }
        }
        return null;
    }

    private static Collection<?> hashedParts(Object object) {
        if (object instanceof Record) {
            List<Field> fields = ObjectForm.stateFields(object.getClass());
            return hasOwnHashCode(object.getClass()) ? List.of()
                    : fields.stream().map(field -> Access.valueOf(field, object)).toList();
        }
        if (object instanceof Map<?, ?> map) {
            return List.of(map.keySet(), map.values().stream().toList());
        }
        if (object instanceof Map.Entry<?, ?> entry) {
            return Arrays.asList(entry.getKey(), entry.getValue());
        }
        if (object instanceof Optional<?> optional) {
            return optional.stream().toList();
        }
        return object instanceof Collection<?> elements ? elements : List.of();
    }

    /** The one that javac writes for a record is final, and a programmer's seldom is. */
    private static boolean hasOwnHashCode(Class<?> type) {
        try {
            return !Modifier.isFinal(type.getMethod("hashCode").getModifiers());
        } catch (NoSuchMethodException e) {
            throw new IllegalStateException(e);
        }
    }

    @SuppressWarnings("unchecked")
    private static boolean isSorted(TreeMap<?, ?> map) {
        Comparator<Object> order = map.comparator() != null ? (Comparator<Object>) map.comparator()
                : (one, other) -> ((Comparable<Object>) one).compareTo(other);
        Object[] keys = map.keySet().toArray();
        for (int i = 1; i < keys.length; i++) {
            if (order.compare(keys[i - 1], keys[i]) >= 0) {
                return false;
            }
        }
        return true;
    }
}
