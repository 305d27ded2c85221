package cwarp.codec;

import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * What every process that builds a model agrees on: a tag for each class that it is seen to use,
 * and a number for each constant. Any number of threads may use one schema.
 */
public final class Schema {
    /** Changes whenever the same objects would be written differently. */
    private static final int FORMAT = 1;

    private final Forms forms;
    private final Constants constants;
    private final Object[] constantsByNumber;
    private final Set<ClassLoader> loaders = new LinkedHashSet<>();
    private final SortedMap<String, Class<?>> known = new TreeMap<>();
    private final List<String> names = new ArrayList<>();
    private final Map<String, Integer> tags = new HashMap<>();
    private final Map<Class<?>, Kind> kindsByClass = new ConcurrentHashMap<>();
    private final Map<String, Kind> kindsByName = new ConcurrentHashMap<>();

    /**
     * Derives the schema of a model that has just been built.
     *
     * @param entityBase the superclass of all entities, whose own fields are not state
     * @param model the model
     * @param shared the objects that it declared read-only
     * @param entities by id
     * @throws StateException if an entity refers to another, or shares what can't be state
     */
    public Schema(Class<?> entityBase, Object model, List<Object> shared, Object[] entities) {
        forms = Forms.under(entityBase);
        Set<Class<?>> roots = new LinkedHashSet<>(List.of(model.getClass()));
        for (Object entity : entities) {
            roots.add(entity.getClass());
        }
        roots.forEach(root -> loaders.add(root.getClassLoader()));
        ModelClasses classes = new ModelClasses(entityBase, roots);
        constants = new Constants(forms, model, shared, entities, classes);
        constantsByNumber = constants.objects().toArray();
        classes.all().forEach(type -> known.put(type.getName(), type));
        for (Class<?> type : constants.classesMet()) {
            if (!Types.isJdk(type) || Lambdas.isLambda(type)) {
                known.putIfAbsent(Lambdas.stableName(type), type);
            }
        }
        JdkClasses.common().forEach(this::assignTag);
        known.forEach((name, type) -> {
            if (!type.isInterface() && !forms.isEntity(type) && Forms.standIn(type) == type) {
                assignTag(name);
            }
        });
        JdkClasses.uncommon().forEach(this::assignTag);
        if (constants.offender() != null) {
            new Encoder(this).encodeState(constants.offender()); // which throws, with the path
        }
    }

    private void assignTag(String name) {
        if (tags.putIfAbsent(name, tagCount()) == null) {
            names.add(name);
        }
    }

    /** {@return a hash of the format, classes, fields and constants that stored bytes rely on} */
    public byte[] signature() {
        long hash = 0;
        for (Class<?> type : known.values()) {
            hash = Hash.mix(hash, layoutOf(type));
        }
        for (Object constant : constantsByNumber) {
            hash = Hash.mix(hash, constant instanceof String text ? Hash.of(text)
                    : Types.isJdk(constant.getClass()) ? 0 : Probe.hashOf(constant.getClass()));
        }
        return ByteBuffer.allocate(Integer.BYTES + Long.BYTES).putInt(FORMAT).putLong(hash).array();
    }

    /** {@return the model, what it shared, and the objects that several entities were given} */
    public List<Object> sharedRoots() {
        return List.copyOf(constants.roots());
    }

    /**
     * {@return whether it is one of the objects that every process has, and that none may change}
     *
     * @param object any
     */
    public boolean isConstant(Object object) {
        return constants.contains(object);
    }

    /** {@return the model's classes, sorted by name, without arrays and lambdas} */
    public List<Class<?>> modelClasses() {
        return known.values().stream().filter(type -> !type.isArray() && !type.isHidden()).toList();
    }

    private long layoutOf(Class<?> type) {
        StringBuilder text = new StringBuilder(Lambdas.stableName(type));
        try {
            for (Class<?> level : forms.lineage(type)) {
                text.append(' ').append(level == type ? "" : level.getName());
                for (Field field : ObjectForm.stateFields(level)) {
                    text.append(' ').append(field.getName()).append(':')
                            .append(field.getType().getName());
                }
            }
            if (type.isEnum() && !Types.isJdk(type)) {
                Stream.of(type.getEnumConstants())
                        .forEach(constant -> text.append(' ').append(((Enum<?>) constant).name()));
            }
        } catch (LinkageError unusable) {
            text.append(" unusable");
        }
        return Hash.of(text.toString());
    }

    Forms forms() {
        return forms;
    }

    Constants constants() {
        return constants;
    }

    Object constant(int number) {
        return constantsByNumber[number];
    }

    int tagCount() {
        return Kind.FIRST_CLASS + names.size();
    }

    Kind kindOf(Class<?> type) {
        Kind kind = kindsByClass.get(type);
        if (kind == null) { // not computeIfAbsent, since a class's initializer may run
            Class<?> standIn = Forms.standIn(type);
            String name = Lambdas.stableName(standIn);
            Form form = forms.get(type);
            if (Lambdas.isLambda(type) && !known.containsKey(name) && classNamed(name) == null) {
                form = new Form.Refused("is a lambda that another process couldn't make again, "
                        + "since the class file of " + Lambdas.holderOf(name) + " isn't to be "
                        + "found. Create it in a constructor or a static final field, or use a "
                        + "named class");
            }
            kind = new Kind(type, name, tags.getOrDefault(name, Kind.NAMED), form,
                    constants.groupOf(type), forms.isEntity(type), (int) layoutOf(standIn));
            kindsByClass.put(type, kind);
            if (standIn == type) {
                kindsByName.putIfAbsent(name, kind);
            }
        }
        return kind;
    }

    Kind kindTagged(int tag) {
        return kindNamed(names.get(tag - Kind.FIRST_CLASS));
    }

    Kind kindNamed(String name) {
        Kind kind = kindsByName.get(name);
        if (kind != null) {
            return kind;
        }
        Class<?> type = classNamed(name);
        if (type == null) {
            throw new StateException("a saved state or event has a " + name + ", which can't be "
                    + "found. Use the class path and the JDK that saved it");
        }
        return kindOf(type);
    }

    private Class<?> classNamed(String name) {
        if (known.containsKey(name)) {
            return known.get(name);
        }
        if (Lambdas.isLambdaName(name)) {
            Class<?> holder = classNamed(Lambdas.holderOf(name));
            return holder == null ? null : Lambdas.find(holder, name);
        }
        Set<ClassLoader> candidates = new LinkedHashSet<>(loaders);
        candidates.add(Thread.currentThread().getContextClassLoader());
        for (ClassLoader loader : candidates) {
            try {
                return Class.forName(name, false, loader);
            } catch (ClassNotFoundException notThere) {
                continue;
            }
        }
        return Stream.<Class<?>>of(boolean.class, byte.class, short.class, char.class, int.class,
                long.class, float.class, double.class, void.class)
                .filter(type -> type.getName().equals(name)).findAny().orElse(null);
    }
}
