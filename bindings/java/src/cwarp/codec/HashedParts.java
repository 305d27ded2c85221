package cwarp.codec;

import java.lang.invoke.MethodHandle;
import java.util.Arrays;
import java.util.Map;

/** What the JDK's smaller hashed collections need beyond their fields. */
final class HashedParts {
    private static final Part.Save NOTHING = (out, collection) -> { };

    private HashedParts() {
    }

    /**
     * Set.of and Map.of probe linearly in a table of slots, each a key and perhaps a value. If a
     * key is no longer where its hash leads, they are all filed again.
     */
    static Part probed(Class<?> owner, String tableField, int slotLength) {
        MethodHandle tableOf = Access.getter(owner, tableField);
        return new Part(NOTHING, (in, collection) -> in.later(() -> {
            Object[] table = (Object[]) (Object) tableOf.invokeExact(collection);
            checkRoom(table, slotLength);
            int[] homes = new int[table.length];
            boolean misplaced = false;
            for (int at = 0; at < table.length; at += slotLength) {
                if (table[at] != null) {
                    homes[at] = Math.floorMod(table[at].hashCode(), table.length / slotLength)
                            * slotLength;
                    misplaced |= probe(table, homes[at], slotLength, table[at]) != at;
                }
            }
            if (misplaced) {
                refile(table, homes, slotLength);
            }
        }));
    }

    /** Only a free slot ends a probe. */
    private static void checkRoom(Object[] table, int slotLength) {
        int free = 0;
        while (free < table.length && table[free] != null) {
            free += slotLength;
        }
        if (table.length % slotLength != 0 || free >= table.length && free > 0) {
            throw new StateException("a saved Set.of or Map.of is damaged");
        }
    }

    private static void refile(Object[] table, int[] homes, int slotLength) {
        Object[] old = table.clone();
        Arrays.fill(table, null);
        for (int at = 0; at < old.length; at += slotLength) {
            if (old[at] != null) {
                System.arraycopy(old, at, table, probe(table, homes[at], slotLength, null),
                        slotLength);
            }
        }
    }

    /** The first slot from home that is free or has the key. */
    private static int probe(Object[] table, int home, int slotLength, Object key) {
        int at = home;
        while (table[at] != null && table[at] != key) {
            at = (at + slotLength) % table.length;
        }
        return at;
    }

    /** Collections.newSetFromMap keeps its map's key set. */
    static Part setFromMap(Class<?> owner) {
        MethodHandle map = Access.getter(owner, "m");
        MethodHandle setKeys = Access.setter(owner, "s");
        return new Part(NOTHING, (in, set) -> in.later(() -> {
            Object keys = ((Map<?, ?>) (Object) map.invokeExact(set)).keySet();
            setKeys.invokeExact(set, keys);
        }));
    }
}
