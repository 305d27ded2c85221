package cwarp.codec;

import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.random.RandomGenerator;

/** Decides the form of each class, once for all the simulations in a JVM. */
final class Forms extends ClassValue<Form> {
    private static final ClassValue<Forms> BY_BASE = new ClassValue<>() {
        @Override
        protected Forms computeValue(Class<?> entityBase) {
            return new Forms(entityBase);
        }
    };

    private final Class<?> entityBase;

    private Forms(Class<?> entityBase) {
        this.entityBase = entityBase;
    }

    static Forms under(Class<?> entityBase) {
        return BY_BASE.get(entityBase);
    }

    /** Whether it is cwarp's own, but for the DEVS layer and the records that models keep. */
    static boolean isEngine(Class<?> type) {
        return type.getName().startsWith("cwarp.") && !type.getName().startsWith("cwarp.devs.")
                && type.getProtectionDomain() == Forms.class.getProtectionDomain()
                && !(Modifier.isPublic(type.getModifiers()) && (type.isRecord() || type.isEnum()));
    }

    boolean isEntity(Class<?> type) {
        return entityBase.isAssignableFrom(type);
    }

    /** A class and the superclasses that hold its state, the topmost first. */
    List<Class<?>> lineage(Class<?> type) {
        List<Class<?>> levels = new ArrayList<>();
        for (Class<?> level = type; level != null && level != entityBase;
                level = level.getSuperclass()) {
            levels.add(0, level);
        }
        return levels;
    }

    /** The class whose form and tag an object has: an enum's constants may be of subclasses. */
    static Class<?> standIn(Class<?> type) {
        Class<?> parent = type.getSuperclass();
        return parent != null && parent.isEnum() ? parent : type;
    }

    @Override
    protected Form computeValue(Class<?> given) {
        Class<?> type = standIn(given);
        if (type.isArray()) {
            return new ArrayForm(type.getComponentType());
        }
        Form form = type.isEnum() || Types.isJdk(type) ? ValueForms.of(type) : null;
        if (form == null && Types.isJdk(type) && !JdkClasses.isListed(type)) {
            form = RefilledForm.of(type);
        }
        if (form != null) {
            return form;
        }
        try {
            String fault = faultOf(type);
            return fault == null ? ObjectForm.of(type, lineage(type))
                    : new Form.Refused("is a " + type.getName() + ", " + fault);
        } catch (NoClassDefFoundError missing) {
            return new Form.Refused("is a " + type.getName() + ", which needs a class that can't "
                    + "be loaded (" + missing.getMessage() + "). Add it to the class path");
        }
    }

    private String faultOf(Class<?> type) {
        if (isEngine(type)) {
            return "which is the engine's and can't be kept. Keep the values that it gives "
                    + "instead, and call draws() anew in each handler";
        }
        if (Lambdas.isLambda(type)) {
            return null;
        }
        if (type.isHidden() || Modifier.isAbstract(type.getModifiers())
                || Types.isJdk(type) && type != Object.class && !JdkClasses.isListed(type)) {
            return "which can't be saved or sent. " + advice(type);
        }
        for (Class<?> level : lineage(type)) {
            if (Types.isJdk(level) && !JdkClasses.covers(level)) {
                return "whose superclass " + level.getName() + " can't be saved or sent. "
                        + advice(type);
            }
            if (!Types.isJdk(level) && !isEntity(type) && rebuildsItself(level)) {
                return "which keeps data in transient fields and serializes them itself, so saving "
                        + "would lose them. Use a java.util collection or a plain class, or if it "
                        + "never changes, pass it through Builder.share";
            }
        }
        return null;
    }

    /** As the collections of many libraries do. */
    private static boolean rebuildsItself(Class<?> level) {
        return Arrays.stream(level.getDeclaredFields())
                .anyMatch(field -> Modifier.isTransient(field.getModifiers()))
                && Arrays.stream(level.getDeclaredMethods()).anyMatch(method ->
                        Set.of("writeObject", "writeReplace").contains(method.getName()));
    }

    private static String advice(Class<?> type) {
        if (isAny(type, Thread.class, Executor.class, java.util.Timer.class)) {
            return "Model concurrent work with events or timers instead";
        }
        if (isAny(type, java.util.stream.BaseStream.class)) {
            return "Collect it into a list instead";
        }
        if (isAny(type, AutoCloseable.class)) {
            return "Read input in build with Builder.fileParam, and write with println or "
                    + "Builder.outputParam; or if it isn't state, mark the field transient";
        }
        if (isAny(type, Iterator.class)) {
            return "Keep the collection and an index instead";
        }
        if (isAny(type, Map.Entry.class)) {
            return "Copy it with Map.entry(key, value)";
        }
        if (isAny(type, Collection.class, Map.class)) {
            return "Copy it into an ArrayList, ArrayDeque, LinkedHashSet, LinkedHashMap or TreeMap";
        }
        if (isAny(type, RandomGenerator.class)) {
            return "Use the entity's own draws, or a java.util.Random or SplittableRandom";
        }
        return "Keep plain data instead; or if it never changes, pass it through Builder.share or "
                + "put it in a static final field; or if it isn't state, mark the field transient";
    }

    private static boolean isAny(Class<?> type, Class<?>... families) {
        return Arrays.stream(families).anyMatch(family -> family.isAssignableFrom(type));
    }
}
