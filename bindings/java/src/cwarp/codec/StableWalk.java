package cwarp.codec;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;

/**
 * Meets objects in an order that is the same in every process. The order of a hashed collection may
 * not be, so its entries wait until last, and are then sorted by what their keys hold or by when
 * those were met. Entries whose keys can't be told apart in that way are left out.
 */
final class StableWalk {
    private final Forms forms;
    private final Probe probe;
    private final Map<Object, Integer> met = new IdentityHashMap<>();
    private final Deque<Object> ordered = new ArrayDeque<>();
    private final Deque<Object> hashed = new ArrayDeque<>();

    StableWalk(Forms forms) {
        this.forms = forms;
        probe = new Probe(forms);
    }

    /** Shows the visitor each new object beneath the root; it says whether to look inside. */
    void beneath(Object root, Predicate<Object> visitor) {
        enqueue(root);
        while (!ordered.isEmpty() || !hashed.isEmpty()) {
            List<Object> children = ordered.isEmpty() ? sortedContents(hashed.remove())
                    : probe.childrenOf(ordered.remove());
            for (Object child : children) {
                if (!forms.isEntity(child.getClass()) && met.putIfAbsent(child, met.size()) == null
                        && visitor.test(child)) {
                    enqueue(child);
                }
            }
        }
    }

    private void enqueue(Object object) {
        (Hazards.isInHashOrder(object) ? hashed : ordered).add(object);
    }

    private List<Object> sortedContents(Object collection) {
        SortedMap<Long, Object[]> entries = new TreeMap<>();
        if (collection instanceof Map<?, ?> map) {
            map.forEach((key, value) -> file(entries, key, value));
        } else {
            ((Collection<?>) collection).forEach(key -> file(entries, key, null));
        }
        List<Object> contents = new ArrayList<>();
        for (Object[] entry : entries.values()) {
            contents.addAll(probe.look(entry));
        }
        return contents;
    }

    private void file(Map<Long, Object[]> entries, Object key, Object value) {
        entries.merge(rank(key, 3), new Object[] {key, value}, (one, other) -> new Object[0]);
    }

    private long rank(Object key, int depth) {
        if (key == null || met.containsKey(key)) {
            return met.getOrDefault(key, -1);
        }
        if (depth == 0 || Hazards.isInHashOrder(key) || forms.isEntity(key.getClass())) {
            return Probe.hashOf(key.getClass());
        }
        Object[] children = probe.look(key).toArray();
        long rank = probe.hash();
        for (Object child : children) {
            rank = Hash.mix(rank, rank(child, depth - 1));
        }
        return rank;
    }
}
