package cwarp.codec;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A HashMap or LinkedHashMap, with all that decides its order now and after further changes: the
 * load factor, the threshold, the size of the table if it has one yet, the order within each bin,
 * and the shape of bins that have become trees.
 *
 * <p>Hashes are computed afresh, since those of enums and identities don't last. Until that can be
 * done, the entries hang in one chain, so that a key which contains the map can iterate over it.
 */
final class HashMapPart {
    private static final Class<?> NODE = Access.jdkClass("java.util.HashMap$Node");
    private static final Class<?> TREE = Access.jdkClass("java.util.HashMap$TreeNode");

    private static final MethodHandle TABLE = Access.getter(HashMap.class, "table");
    private static final MethodHandle SIZE = Access.getter(HashMap.class, "size");
    private static final MethodHandle THRESHOLD = Access.getter(HashMap.class, "threshold");
    private static final MethodHandle LOAD_FACTOR = Access.getter(HashMap.class, "loadFactor");
    private static final MethodHandle SET_TABLE = Access.setter(HashMap.class, "table");
    private static final MethodHandle SET_SIZE = Access.setter(HashMap.class, "size");
    private static final MethodHandle SET_THRESHOLD = Access.setter(HashMap.class, "threshold");
    private static final MethodHandle SET_LOAD_FACTOR = Access.setter(HashMap.class, "loadFactor");
    private static final MethodHandle SPREAD = Access.method(HashMap.class, "hash", Object.class);
    private static final MethodHandle NEW_NODE =
            Access.method(HashMap.class, "newNode", int.class, Object.class, Object.class, NODE);
    private static final MethodHandle HASH = Access.getter(NODE, "hash");
    private static final MethodHandle NEXT = Access.getter(NODE, "next");
    private static final MethodHandle SET_HASH = Access.setter(NODE, "hash");
    private static final MethodHandle SET_NEXT = Access.setter(NODE, "next");
    private static final MethodHandle HEAD = Access.getter(LinkedHashMap.class, "head");
    private static final MethodHandle AFTER =
            Access.getter(Access.jdkClass("java.util.LinkedHashMap$Entry"), "after");

    private HashMapPart() {
    }

    static void write(Writer out, Object map) throws Throwable {
        Object[] table = table(map);
        out.writeFloat((float) LOAD_FACTOR.invokeExact(map));
        out.writeCount((int) THRESHOLD.invokeExact(map));
        out.writeCount(table == null ? 0 : table.length);
        if (table == null) {
            return;
        }
        out.writeCount((int) SIZE.invokeExact(map));
        if (map instanceof LinkedHashMap) { // whose bins don't show
            for (Object node = HEAD.invokeExact(map); node != null;
                    node = AFTER.invokeExact(node)) {
                writeEntry(out, node);
            }
        } else {
            boolean hasTrees = false;
            for (Object first : table) {
                hasTrees |= isTree(first);
                for (Object node = first; node != null; node = NEXT.invokeExact(node)) {
                    writeEntry(out, node);
                }
            }
            for (int bin = 0; hasTrees && bin < table.length; bin++) {
                if (isTree(table[bin])) {
                    Tree.write(out, chain(table[bin]));
                }
            }
        }
        out.writeCount(0); // no more trees
    }

    static void read(Reader in, Object map) throws Throwable {
        SET_LOAD_FACTOR.invokeExact(map, in.readFloat());
        SET_THRESHOLD.invokeExact(map, in.readCount());
        int capacity = in.readCapacity(Reader.REFERENCE_BYTES);
        if (capacity == 0) {
            return;
        }
        Object[] table = (Object[]) Array.newInstance(NODE, capacity);
        Object[] nodes = new Object[in.readLength()];
        for (int i = 0; i < nodes.length; i++) {
            nodes[i] = NEW_NODE.invokeExact(map, 0, in.readReference(), in.readReference(),
                    (Object) null);
            if (i == 0) {
                table[0] = nodes[0];
            } else {
                SET_NEXT.invokeExact(nodes[i - 1], nodes[i]);
            }
        }
        SET_TABLE.invokeExact(map, (Object) table);
        SET_SIZE.invokeExact(map, nodes.length);
        List<Tree> trees = new ArrayList<>();
        for (int size = in.readLength(); size > 0; size = in.readLength()) {
            trees.add(new Tree(in, size));
        }
        in.later(() -> {
            distribute(nodes, table);
            for (Tree tree : trees) {
                tree.plant(table);
            }
        });
    }

    private static void distribute(Object[] nodes, Object[] table) throws Throwable {
        for (Object node : nodes) {
            SET_HASH.invokeExact(node, (int) SPREAD.invokeExact(key(node)));
        }
        table[0] = null;
        for (int i = nodes.length - 1; i >= 0; i--) {
            int bin = hash(nodes[i]) & table.length - 1;
            SET_NEXT.invokeExact(nodes[i], table[bin]);
            table[bin] = nodes[i];
        }
    }

    /** Whether a key's hashCode is no longer the one that it was filed under. */
    static boolean hasChangedKey(HashMap<?, ?> map) throws Throwable {
        for (Object first : bins(map)) {
            for (Object node = first; node != null; node = NEXT.invokeExact(node)) {
                if (hash(node) != (int) SPREAD.invokeExact(key(node))) {
                    return true;
                }
            }
        }
        return false;
    }

    /** Whether a tree has keys that it could order only by their identity hash codes. */
    static boolean hasTiedKeys(HashMap<?, ?> map) throws Throwable {
        for (Object first : bins(map)) {
            Map<Integer, Object> byHash = new HashMap<>();
            for (Object node : chain(isTree(first) ? first : null)) {
                Object key = key(node);
                Object twin = byHash.put(hash(node), key);
                if (twin != null && key != null && twin.getClass() == key.getClass()
                        && !(key instanceof Comparable)) {
                    return true;
                }
            }
        }
        return false;
    }

    private static Object[] table(Object map) throws Throwable {
        return (Object[]) (Object) TABLE.invokeExact(map);
    }

    private static Object[] bins(Object map) throws Throwable {
        Object[] table = table(map);
        return table == null ? new Object[0] : table;
    }

    private static boolean isTree(Object node) {
        return node != null && node.getClass() == TREE;
    }

    private static Object key(Object node) {
        return ((Map.Entry<?, ?>) node).getKey();
    }

    private static Object value(Object node) {
        return ((Map.Entry<?, ?>) node).getValue();
    }

    private static int hash(Object node) throws Throwable {
        return (int) HASH.invokeExact(node);
    }

    private static void writeEntry(Writer out, Object node) throws Throwable {
        out.writeReference(key(node));
        out.writeReference(value(node));
    }

    private static List<Object> chain(Object first) throws Throwable {
        List<Object> nodes = new ArrayList<>();
        for (Object node = first; node != null; node = NEXT.invokeExact(node)) {
            nodes.add(node);
        }
        return nodes;
    }

    /** The shape of one bin's red-black tree. A child is its place in the chain from 1, or 0. */
    private static final class Tree {
        private static final int DEEPEST = 64; // twice the logarithm of the most nodes
        private static final MethodHandle NEW =
                Access.constructor(TREE, int.class, Object.class, Object.class, NODE);
        private static final MethodHandle LEFT = Access.getter(TREE, "left");
        private static final MethodHandle RIGHT = Access.getter(TREE, "right");
        private static final MethodHandle RED = Access.getter(TREE, "red");
        private static final MethodHandle SET_LEFT = Access.setter(TREE, "left");
        private static final MethodHandle SET_RIGHT = Access.setter(TREE, "right");
        private static final MethodHandle SET_RED = Access.setter(TREE, "red");
        private static final MethodHandle SET_PARENT = Access.setter(TREE, "parent");
        private static final MethodHandle SET_PREVIOUS = Access.setter(TREE, "prev");

        private final Links[] links;

        private record Links(int hash, int left, int right, boolean red) {
        }

        Tree(Reader in, int size) {
            links = new Links[size];
            Arrays.setAll(links,
                    i -> new Links(in.readInt(), in.readCount(), in.readCount(), in.readBoolean()));
            checkShape();
        }

        /** A cycle would hang the first lookup. */
        private void checkShape() {
            int[] parents = new int[links.length + 1];
            for (int place = 1; place <= links.length; place++) {
                for (int child : new int[] {links[place - 1].left(), links[place - 1].right()}) {
                    if (child != 0 && parents[child] != 0) {
                        throw new IllegalStateException("a node of a tree has two parents");
                    }
                    parents[child] = place;
                }
            }
            for (int place = 1; place <= links.length; place++) {
                for (int above = place, depth = 0; above != 0; above = parents[above]) {
                    if (++depth > DEEPEST) {
                        throw new IllegalStateException("a tree has a cycle");
                    }
                }
            }
        }

        static void write(Writer out, List<Object> nodes) throws Throwable {
            Map<Object, Integer> places = new IdentityHashMap<>();
            nodes.forEach(node -> places.put(node, places.size() + 1));
            out.writeCount(nodes.size());
            for (Object node : nodes) {
                out.writeInt(hash(node));
                out.writeCount(places.getOrDefault((Object) LEFT.invokeExact(node), 0));
                out.writeCount(places.getOrDefault((Object) RIGHT.invokeExact(node), 0));
                out.writeBoolean((boolean) RED.invokeExact(node));
            }
        }

        /** Replaces the chain in its bin, unless the hashes have changed and it no longer fits. */
        void plant(Object[] table) throws Throwable {
            int bin = links[0].hash() & table.length - 1;
            List<Object> plain = chain(table[bin]);
            if (plain.size() != links.length) {
                return;
            }
            Object[] nodes = new Object[links.length + 2]; // with null at both ends
            for (int place = links.length; place > 0; place--) {
                Object node = plain.get(place - 1);
                if (hash(node) != links[place - 1].hash()) {
                    return;
                }
                nodes[place] =
                        NEW.invokeExact(hash(node), key(node), value(node), nodes[place + 1]);
            }
            for (int place = 1; place <= links.length; place++) {
                Links link = links[place - 1];
                SET_PREVIOUS.invokeExact(nodes[place], nodes[place - 1]);
                SET_RED.invokeExact(nodes[place], link.red());
                adopt(nodes[place], SET_LEFT, nodes[link.left()]);
                adopt(nodes[place], SET_RIGHT, nodes[link.right()]);
            }
            table[bin] = nodes[1];
        }

        private static void adopt(Object parent, MethodHandle side, Object child) throws Throwable {
            if (child != null) {
                side.invokeExact(parent, child);
                SET_PARENT.invokeExact(child, parent);
            }
        }
    }
}
