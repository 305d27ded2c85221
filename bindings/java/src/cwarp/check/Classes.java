package cwarp.check;

import cwarp.Entity;
import cwarp.codec.Types;
import cwarp.pack.Packer;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.nio.charset.StandardCharsets;
import java.security.CodeSource;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Tells the model's own classes from those of libraries and the JDK. They are the ones that come
 * from the same jar or folder as the model or one of its entities, and that the command didn't pack
 * into it from another jar.
 */
final class Classes {
    private final Set<String> homes = new HashSet<>();
    private final Set<String> libraries = new HashSet<>();
    private final Map<Class<?>, Boolean> owned = new HashMap<>();
    private final Map<Class<?>, List<Field>> fields = new HashMap<>();

    Classes(Collection<Class<?>> roots) {
        roots.forEach(root -> homes.add(homeOf(root)));
        roots.stream().map(Class::getClassLoader).distinct().forEach(this::readLibraries);
        for (Class<?> root : roots) {
            String prefix = root.getName().substring(0, root.getName().lastIndexOf('.') + 1);
            libraries.removeIf(name -> name.startsWith(prefix)
                    && (!prefix.isEmpty() || !name.contains(".")));
        }
    }

    private void readLibraries(ClassLoader loader) {
        try (InputStream list = loader.getResourceAsStream(Packer.LIBRARY_LIST)) {
            if (list != null) {
                new String(list.readAllBytes(), StandardCharsets.UTF_8).lines()
                        .forEach(libraries::add);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String homeOf(Class<?> type) {
        CodeSource source = type.getProtectionDomain().getCodeSource();
        return source == null ? "" : String.valueOf(source.getLocation());
    }

    boolean isOwn(Class<?> type) {
        return !Types.isJdk(type) && owned.computeIfAbsent(type, t -> !t.isArray() && !isCwarp(t)
                && homes.contains(homeOf(t)) && !libraries.contains(t.getNestHost().getName()));
    }

    private static boolean isCwarp(Class<?> type) {
        return type.getClassLoader() == Entity.class.getClassLoader()
                && homeOf(type).equals(homeOf(Entity.class))
                && (type.getPackageName() + ".").startsWith("cwarp.");
    }

    /** The readable instance fields, inherited ones too, but for the JDK's and Entity's. */
    List<Field> fieldsOf(Class<?> type) {
        return fields.computeIfAbsent(type, leaf -> {
            List<Field> all = new ArrayList<>();
            for (Class<?> c = leaf; c != null && c != Entity.class && !Types.isJdk(c);
                    c = c.getSuperclass()) {
                all.addAll(declared(c, false));
            }
            return all;
        });
    }

    static List<Field> declared(Class<?> type, boolean statics) {
        List<Field> chosen = new ArrayList<>();
        try {
            for (Field field : type.getDeclaredFields()) {
                if (Modifier.isStatic(field.getModifiers()) == statics
                        && !(statics && field.isSynthetic()) && field.trySetAccessible()) {
                    chosen.add(field);
                }
            }
        } catch (LinkageError absent) { // the type of a field, in an optional library
            return List.of();
        }
        return chosen;
    }

    /** Loads what {@code user} calls {@code name}, without initialising it. */
    static Optional<Class<?>> find(String name, Class<?> user) {
        try {
            return Optional.of(Class.forName(name, false, user.getClassLoader()));
        } catch (ClassNotFoundException | LinkageError absent) {
            return Optional.empty();
        }
    }

    /** The type, its superclasses in order, and then its interfaces. */
    static List<Class<?>> lineage(Class<?> type) {
        List<Class<?>> all = new ArrayList<>();
        for (Class<?> c = type; c != null; c = c.getSuperclass()) {
            all.add(c);
        }
        for (int i = 0; i < all.size(); i++) {
            for (Class<?> face : all.get(i).getInterfaces()) {
                if (!all.contains(face)) {
                    all.add(face);
                }
            }
        }
        return all;
    }

    static String fieldName(Field field) {
        return Types.nameOf(field.getDeclaringClass()) + "." + field.getName();
    }
}
