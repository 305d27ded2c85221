package cwarp.codec;

import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.WildcardType;
import java.security.ProtectionDomain;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * The classes that a model is seen to use, found the same way in every process: those of the model
 * and its entities, then their supertypes, nests, permitted subclasses and fields' types, and what
 * their code mentions from the model's own jar or folder.
 */
final class ModelClasses {
    private final Class<?> entityBase;
    private final Set<ProtectionDomain> homes = new HashSet<>();
    private final Set<String> projects = new HashSet<>();
    private final SortedMap<String, Class<?>> found = new TreeMap<>();
    private final SortedSet<String> literals = new TreeSet<>();
    private final Deque<Class<?>> unexplored = new ArrayDeque<>();

    ModelClasses(Class<?> entityBase, Collection<Class<?>> roots) {
        this.entityBase = entityBase;
        for (Class<?> root : roots) {
            homes.add(root.getProtectionDomain());
            projects.add(projectOf(root.getName()));
            add(root.isHidden() ? root.getNestHost() : root);
        }
        while (!unexplored.isEmpty()) {
            try {
                explore(unexplored.remove());
            } catch (LinkageError | TypeNotPresentException missing) {
                continue; // part of an optional library, which the model can't be using
            }
        }
    }

    /** The first two words of the package, which keep the libraries in a merged jar out. */
    private static String projectOf(String className) {
        String[] words = className.split("\\.");
        return String.join(".", Arrays.copyOf(words, Math.min(2, words.length - 1)));
    }

    private boolean isInProject(String className) {
        String project = projectOf(className);
        return projects.contains(project)
                || !project.isEmpty() && projects.contains(project.split("\\.")[0]);
    }

    /** Sorted by name; arrays are among them. */
    Collection<Class<?>> all() {
        return found.values();
    }

    SortedSet<String> literals() {
        return literals;
    }

    /** The objects in static final fields. Reading them initializes their classes. */
    List<Object> staticValues() {
        List<Object> values = new ArrayList<>();
        for (Class<?> type : all()) {
            try {
                Arrays.stream(type.getDeclaredFields()).filter(ModelClasses::isConstant)
                        .sorted(Comparator.comparing(Field::getName)).map(Access::valueOf)
                        .filter(value -> value != null).forEach(values::add);
            } catch (LinkageError broken) {
                continue; // the model will hear of it, if it does use the class
            }
        }
        return values;
    }

    private static boolean isConstant(Field field) {
        return Modifier.isStatic(field.getModifiers()) && Modifier.isFinal(field.getModifiers())
                && !field.getType().isPrimitive() && !field.isSynthetic()
                && !field.isEnumConstant();
    }

    private void add(Type type) {
        if (type instanceof ParameterizedType generic) {
            add(generic.getRawType());
            addAll(generic.getActualTypeArguments());
        } else if (type instanceof WildcardType wildcard) {
            addAll(wildcard.getUpperBounds());
        } else if (type instanceof GenericArrayType array) {
            add(array.getGenericComponentType());
        } else if (type instanceof Class<?> plain && !isForeign(plain)
                && found.putIfAbsent(plain.getName(), plain) == null) {
            unexplored.add(plain);
        }
    }

    private void addAll(Type[] types) {
        for (int i = 0; types != null && i < types.length; i++) {
            add(types[i]);
        }
    }

    private boolean isForeign(Class<?> type) {
        return !type.isArray()
                && (Types.isJdk(type) || type == entityBase || Forms.isEngine(type));
    }

    private void explore(Class<?> type) {
        if (type.isArray()) {
            add(type.getComponentType());
            return;
        }
        add(type.getSuperclass());
        addAll(type.getInterfaces());
        addAll(type.getNestMembers());
        addAll(type.getPermittedSubclasses());
        if (homes.contains(type.getProtectionDomain())) {
            ClassFile file = ClassFile.of(type);
            literals.addAll(file.literals());
            file.classNames().forEach(name -> addMentioned(name, type.getClassLoader()));
        }
        ObjectForm.stateFields(type).forEach(field -> add(field.getGenericType()));
    }

    private void addMentioned(String name, ClassLoader loader) {
        if (name.startsWith("[") || found.containsKey(name) || !isInProject(name)) {
            return;
        }
        try {
            Class<?> type = Class.forName(name, false, loader);
            if (homes.contains(type.getProtectionDomain())) {
                add(type);
            }
        } catch (ClassNotFoundException | LinkageError missing) {
            return; // code that mentions it can't run
        }
    }
}
