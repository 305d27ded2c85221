package cwarp.codec;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/** Which objects the entities reach as they were built, and which of those more than one does. */
final class Ownership {
    private static final Object SEVERAL = new Object();

    private final Forms forms;
    private final Probe probe;
    private final Predicate<Object> isConstant;
    private final Map<Object, Object> owners = new IdentityHashMap<>();
    private final Set<Class<?>> classes = new HashSet<>();
    private final Deque<Object> unexplored = new ArrayDeque<>();
    private int sharedCount;
    private Object offender;

    Ownership(Forms forms, Object[] entities, Predicate<Object> isConstant) {
        this.forms = forms;
        this.isConstant = isConstant;
        probe = new Probe(forms);
        for (int id = 0; id < entities.length && offender == null; id++) {
            explore(entities[id]);
        }
    }

    private void explore(Object entity) {
        for (Object parent = entity; parent != null; parent = unexplored.poll()) {
            boolean inShared = parent != entity && isShared(parent);
            for (Object child : probe.childrenOf(parent)) {
                if (forms.isEntity(child.getClass())) {
                    offender = inShared || child != entity ? entity : offender;
                } else if (!isConstant.test(child)) {
                    claim(child, entity, inShared);
                }
            }
        }
    }

    private void claim(Object object, Object entity, boolean inShared) {
        Object owner = owners.get(object);
        if (owner == null && !inShared) {
            owners.put(object, entity);
            classes.add(object.getClass());
            unexplored.add(object);
        } else if (owner != SEVERAL && (owner != entity || inShared)) {
            if (forms.get(object.getClass()).shape() == Form.Shape.REFUSED) {
                offender = entity;
            }
            owners.put(object, SEVERAL);
            sharedCount++;
            unexplored.add(object);
        }
    }

    boolean isShared(Object object) {
        return owners.get(object) == SEVERAL;
    }

    boolean isOwnedByOne(Object object) {
        Object owner = owners.get(object);
        return owner != null && owner != SEVERAL;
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
