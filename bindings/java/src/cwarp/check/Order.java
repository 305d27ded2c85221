package cwarp.check;

import cwarp.codec.Types;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Hashtable;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Collections that each JVM iterates in an order of its own. */
final class Order {
    private static final int DEEPEST_KEY = 4;

    private Order() {
    }

    /** Why the object's order varies, and what to use instead. */
    static Optional<String> flawOf(Object object, Classes classes) {
        boolean isMap = object instanceof Map;
        if (!(isMap || object instanceof Set) || !Types.isJdk(object.getClass())) {
            return Optional.empty();
        }
        Collection<?> keys = isMap ? ((Map<?, ?>) object).keySet() : (Set<?>) object;
        if (keys.size() < 2 || object instanceof LinkedHashMap || object instanceof LinkedHashSet) {
            return Optional.empty();
        }
        if (object.getClass().getName().startsWith("java.util.ImmutableCollections")) {
            return Optional.of(flawOfImmutable(isMap));
        }
        boolean hashed = object instanceof HashMap || object instanceof HashSet
                || object instanceof Hashtable || object instanceof ConcurrentHashMap;
        if (object instanceof IdentityHashMap
                || hashed && keys.stream().anyMatch(k -> hashVaries(k, classes, DEEPEST_KEY))) {
            String kind = isMap ? "Map" : "Set";
            String better = keys.iterator().next() instanceof Enum ? "an Enum" : "a LinkedHash";
            return Optional.of("Its keys have identity hash codes, so its order differs from one"
                    + " JVM to the next. Use " + better + kind + ".");
        }
        return Optional.empty();
    }

    static String flawOfImmutable(boolean isMap) {
        return isMap ? "The order of Map.of differs from one JVM to the next. Use a LinkedHashMap"
                + " or a TreeMap."
                : "The order of Set.of differs from one JVM to the next. Use List.of, a"
                + " LinkedHashSet or a TreeSet.";
    }

    private static boolean hashVaries(Object key, Classes classes, int depth) {
        if (key instanceof Record && depth > 0) {
            return classes.fieldsOf(key.getClass()).stream()
                    .anyMatch(field -> hashVaries(Contents.read(field, key), classes, depth - 1));
        }
        return key != null && Types.hashesByIdentity(key.getClass());
    }
}
