package cwarp.codec;

import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The objects that every process has after build and no handler changes. They are written as a
 * number and never copied, so they keep their identity.
 *
 * <p>Invariant: an object has the same number in every process that builds the same model.
 */
final class Constants {
    /** Up to this length a string is matched with the literals; beyond, only with itself. */
    private static final int SHORT_TEXT = 64;

    private final Forms forms;
    private final List<Object> objects = new ArrayList<>();
    private final Map<Class<?>, Group> groups = new HashMap<>();
    private final Map<String, Integer> texts = new HashMap<>();
    private final List<Object> roots = new ArrayList<>();
    private final Set<Class<?>> classesMet;
    private final Object offender;
    private int sharedFound;

    /** The constants of one class. */
    static final class Group {
        /** Searching so few costs less than giving a new object its identity hash code. */
        private static final int FEW = 8;

        private final Map<Object, Integer> numbers = new IdentityHashMap<>();
        private final Object[] first = new Object[FEW];
        private final int[] firstNumbers = new int[FEW];
        private int size;

        private void add(Object object, int number) {
            if (size < FEW) {
                first[size] = object;
                firstNumbers[size] = number;
            }
            numbers.put(object, number);
            size++;
        }

        /** -1 if it isn't a constant. */
        int numberOf(Object object) {
            if (size > FEW) {
                return numbers.getOrDefault(object, -1);
            }
            for (int i = 0; i < size; i++) {
                if (first[i] == object) {
                    return firstNumbers[i];
                }
            }
            return -1;
        }
    }

    Constants(Forms forms, Object model, List<Object> shared, Object[] entities,
            ModelClasses classes) {
        this.forms = forms;
        JdkClasses.singletons().forEach(this::add);
        add(model);
        roots.add(model);
        StableWalk walk = new StableWalk(forms);
        for (Object data : shared) {
            roots.add(data);
            if (add(data)) {
                walk.beneath(data, this::add);
            }
        }
        for (Object value : classes.staticValues()) {
            // What a mutable one holds may be left from an earlier run in this JVM.
            if (add(value) && isFrozen(value)) {
                walk.beneath(value, child -> add(child) && isFrozen(child));
            }
        }
        Ownership ownership = new Ownership(forms, entities, this::contains);
        offender = ownership.offender();
        classesMet = ownership.classes();
        if (offender == null) {
            addBuilt(model, entities, ownership, walk);
        }
        classes.literals().stream().filter(text -> !isLongText(text))
                .forEach(text -> add(text.intern()));
    }

    /** Adds what the model holds, and what several entities do. */
    private void addBuilt(Object model, Object[] entities, Ownership ownership, StableWalk walk) {
        walk.beneath(model, object -> {
            Form.Shape shape = forms.get(object.getClass()).shape();
            boolean isState = ownership.isOwnedByOne(object)
                    && !(shape == Form.Shape.LEAF && isFrozen(object));
            if (shape == Form.Shape.REFUSED || isState || !add(object)) {
                return false;
            }
            sharedFound += ownership.isShared(object) ? 1 : 0;
            return true;
        });
        StableWalk inside = new StableWalk(forms);
        for (int id = 0; id < entities.length && sharedFound < ownership.sharedCount(); id++) {
            List<Object> tops = new ArrayList<>();
            inside.beneath(entities[id], object -> {
                if (ownership.isShared(object)) {
                    tops.add(object);
                }
                return ownership.isOwnedByOne(object);
            });
            for (Object top : tops) {
                if (addShared(top)) {
                    roots.add(top);
                    walk.beneath(top, this::addShared);
                }
            }
        }
    }

    private boolean addShared(Object object) {
        boolean added = add(object);
        sharedFound += added ? 1 : 0;
        return added;
    }

    static boolean isLongText(Object object) {
        return object instanceof String text && text.length() > SHORT_TEXT;
    }

    /** Whether it will always refer to the same objects and hold the same values. */
    private boolean isFrozen(Object object) {
        Class<?> type = object.getClass();
        if (Types.isJdk(type) && !type.isHidden()) {
            return type == Object.class || type.getName().startsWith("java.util.Immutable")
                    || type.getName().startsWith("java.util.Optional");
        }
        return !type.isArray() && forms.lineage(type).stream().allMatch(level ->
                !JdkClasses.isListed(level) && ObjectForm.stateFields(level).stream()
                        .allMatch(field -> Modifier.isFinal(field.getModifiers())));
    }

    /** False if it was there already, or is of a kind that can't or needn't be a constant. */
    private boolean add(Object object) {
        if (object instanceof String text && !isLongText(text)) {
            if (texts.putIfAbsent(text, objects.size()) == null) {
                objects.add(text);
            }
            return false;
        }
        Class<?> type = object.getClass();
        if (object instanceof Enum || forms.isEntity(type) || contains(object)
                || type != String.class && ValueForms.BASICS.contains(type)) {
            return false;
        }
        groups.computeIfAbsent(type, unused -> new Group()).add(object, objects.size());
        objects.add(object);
        return true;
    }

    boolean contains(Object object) {
        Group group = groups.get(object.getClass());
        return group != null && group.numberOf(object) >= 0;
    }

    /** Null if the class has none. */
    Group groupOf(Class<?> type) {
        return groups.get(type);
    }

    /** The number of an equal short string, or -1. */
    int numberOfText(String text) {
        return texts.getOrDefault(text, -1);
    }

    /** By number. */
    List<Object> objects() {
        return objects;
    }

    /** The model, what it shared, and the outermost objects that several entities hold. */
    List<Object> roots() {
        return roots;
    }

    /** The classes of the objects in the entities' states as built. */
    Set<Class<?>> classesMet() {
        return classesMet;
    }

    /** An entity whose state must be refused, or null. */
    Object offender() {
        return offender;
    }
}
