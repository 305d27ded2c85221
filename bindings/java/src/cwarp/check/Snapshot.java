package cwarp.check;

import cwarp.Entity;
import java.lang.reflect.Field;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;

/** The contents of all that some roots reach, breadth first. It never enters an entity unasked. */
final class Snapshot {
    private static final int MOST_STEPS = 12; // shown of a path

    private final Function<Class<?>, List<Field>> fieldsOf;
    private final Predicate<Object> isBeyond;
    private final List<Node> nodes = new ArrayList<>();
    private final Map<Object, Node> byObject = new IdentityHashMap<>();
    private int walked;

    /** An object, and how it was first reached. Only a root has a name, and it has no parent. */
    static final class Node {
        private final Contents contents;
        private final Node parent;
        private final int slot;
        private final String name;

        private Node(Contents contents, Node parent, int slot, String name) {
            this.contents = contents;
            this.parent = parent;
            this.slot = slot;
            this.name = name;
        }

        Contents contents() {
            return contents;
        }

        Node root() {
            Node node = this;
            while (node.parent != null) {
                node = node.parent;
            }
            return node;
        }

        /** The field of the root that leads to a slot of this object, or null. */
        Field rootField(int ownSlot) {
            Node node = this;
            int last = ownSlot;
            for (; node.parent != null; node = node.parent) {
                last = node.slot;
            }
            return node.contents.field(last);
        }

        /** Such as {@code Depot.queue[3].weight}. */
        String path(int ownSlot) {
            Deque<String> steps = new ArrayDeque<>(List.of(contents.step(ownSlot)));
            Node node = this;
            for (; node.parent != null; node = node.parent) {
                steps.push(node.parent.contents.step(node.slot));
            }
            List<String> all = new ArrayList<>(steps);
            if (all.size() > MOST_STEPS) {
                all.subList(MOST_STEPS / 2, all.size() - MOST_STEPS / 2).clear();
                all.add(MOST_STEPS / 2, "..");
            }
            return node.name + String.join("", all);
        }
    }

    Snapshot(Function<Class<?>, List<Field>> fieldsOf, Predicate<Object> isBeyond) {
        this.fieldsOf = fieldsOf;
        this.isBeyond = isBeyond;
    }

    /** Adds some fields of an object as a root. The owner of statics is null. */
    Node addFields(String name, Object owner, List<Field> fields) {
        Node node = new Node(new Contents(owner, fields, false), null, 0, name);
        nodes.add(node);
        return node;
    }

    /** Adds a root. Returns null if there is nothing new to see in it. */
    Node add(String name, Object object) {
        return add(object, null, 0, name);
    }

    private Node add(Object object, Node parent, int slot, String name) {
        if (Contents.isValue(object) || object instanceof Entity || byObject.containsKey(object)
                || isBeyond.test(object)) {
            return null;
        }
        Contents contents = new Contents(object, fieldsOf.apply(object.getClass()), true);
        Node node = new Node(contents, parent, slot, name);
        nodes.add(node);
        byObject.put(object, node);
        return node;
    }

    /** Adds what the roots so far reach. */
    Snapshot walk() {
        for (; walked < nodes.size(); walked++) {
            Node node = nodes.get(walked);
            for (int slot = 0; slot < node.contents.references(); slot++) {
                add(node.contents.get(slot), node, slot, null);
            }
        }
        return this;
    }

    List<Node> nodes() {
        return nodes;
    }

    boolean has(Object object) {
        return byObject.containsKey(object);
    }

    /** The path of a value that differs from its like under the other's first root, or null. */
    String difference(Snapshot other) {
        Map<Node, Node> paired = new IdentityHashMap<>();
        Deque<Node> work = new ArrayDeque<>(List.of(nodes.get(0)));
        paired.put(nodes.get(0), other.nodes.get(0));
        while (!work.isEmpty()) {
            Node node = work.remove();
            Contents mine = node.contents;
            Contents theirs = paired.get(node).contents;
            int otherNumber = mine.firstOtherNumber(theirs);
            if (otherNumber >= 0) {
                return node.path(otherNumber);
            }
            for (int slot = 0; slot < mine.references(); slot++) {
                Object a = mine.get(slot);
                Object b = theirs.get(slot);
                Node left = byObject.get(a);
                Node right = other.byObject.get(b);
                if (left == null || right == null ? !isEqual(a, b) : a.getClass() != b.getClass()) {
                    return node.path(slot);
                }
                if (left != null && right != null && paired.putIfAbsent(left, right) == null) {
                    work.add(left);
                }
            }
        }
        return null;
    }

    private static boolean isEqual(Object a, Object b) {
        return a == b || a != null && Contents.isValue(a) && a.equals(b);
    }
}
