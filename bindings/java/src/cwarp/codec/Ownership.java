package cwarp.codec;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Predicate;

/** Which objects the entities reach as they were built, and which of those more than one does. */
final class Ownership {
    private static final int NOBODY = -1;
    private static final int SEVERAL = -2;

    private final Forms forms;
    private final Probe probe;
    private final Predicate<Object> isConstant;
    /** An object's parent here is its owner's id. A large IdentityHashMap would tax the GC. */
    private final Numbering owners = new Numbering();
    private final Set<Class<?>> classes = new HashSet<>();
    private final Deque<Object> unexplored = new ArrayDeque<>();
    private int sharedCount;
    private Object offender;

    Ownership(Forms forms, Object[] entities, Predicate<Object> isConstant) {
        this.forms = forms;
        this.isConstant = isConstant;
        probe = new Probe(forms);
        for (int id = 0; id < entities.length && offender == null; id++) {
            explore(entities[id], id);
        }
    }

    private void explore(Object entity, int id) {
        for (Object parent = entity; parent != null; parent = unexplored.poll()) {
            boolean inShared = parent != entity && isShared(parent);
            for (Object child : probe.childrenOf(parent)) {
                if (forms.isEntity(child.getClass())) {
                    offender = inShared || child != entity ? entity : offender;
                } else if (!isConstant.test(child)) {
                    claim(child, entity, id, inShared);
                }
            }
        }
    }

    private void claim(Object object, Object entity, int id, boolean inShared) {
        int owner = ownerOf(object);
        owners.findOrAdd(object, id);
        if (owner == NOBODY && !inShared) {
            classes.add(object.getClass());
            unexplored.add(object);
        } else if (owner != SEVERAL && (owner != id || inShared)) {
            if (forms.get(object.getClass()).shape() == Form.Shape.REFUSED) {
                offender = entity;
            }
            owners.setParent(owners.find(object), SEVERAL);
            sharedCount++;
            unexplored.add(object);
        }
    }

    private int ownerOf(Object object) {
        int number = owners.find(object);
        return number < 0 ? NOBODY : owners.parentOf(number);
    }

    boolean isShared(Object object) {
        return ownerOf(object) == SEVERAL;
    }

    boolean isOwnedByOne(Object object) {
        return ownerOf(object) >= 0;
    }

    /** Those of all the objects reached. */
    Set<Class<?>> classes() {
        return classes;
    }

    int sharedCount() {
        return sharedCount;
    }

    /** An entity that reaches another, or shares with another what can't be state; or null. */
    Object offender() {
        return offender;
    }
}
