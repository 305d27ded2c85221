package cwarp.pack;

import cwarp.Model;
import java.lang.reflect.Modifier;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Set;

/** Chooses the model's class. It loads classes to look at them, but runs none of their code. */
final class ModelFinder extends ClassLoader {
    private final Path origin;
    private final Contents contents;
    private String firstFailure;

    ModelFinder(Path origin, Contents contents) {
        super(Model.class.getClassLoader());
        this.origin = origin;
        this.contents = contents;
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
        byte[] bytes = contents.classBytes(name);
        if (bytes == null) {
            throw new ClassNotFoundException(name);
        }
        return defineClass(name, bytes, 0, bytes.length);
    }

    /** The class that is wanted, or else the only model in the first group that has any. */
    String find(String wanted, List<Set<String>> groups) {
        if (!wanted.isEmpty()) {
            return checked(named(wanted));
        }
        for (Set<String> group : groups) {
            Class<?> model = onlyModelAmong(group);
            if (model != null) {
                return checked(model);
            }
        }
        throw new Problem(origin + " has no class that implements cwarp.Model" + excuse());
    }

    /** A nested class may be named with dots, and a model without its package. */
    private Class<?> named(String wanted) {
        for (String name : contents.classNames()) {
            if (name.equals(wanted) || name.replace('$', '.').equals(wanted)) {
                Class<?> type = load(name);
                if (isModel(type)) {
                    return type;
                }
                throw new Problem(wanted + " is not a concrete class that implements cwarp.Model"
                        + excuse());
            }
        }
        Class<?> model = onlyModelAmong(contents.classNames().stream()
                .filter(name -> name.replace('$', '.').endsWith("." + wanted)).toList());
        if (model == null) {
            throw new Problem(origin + " has no model " + wanted + excuse());
        }
        return model;
    }

    /** Null if there is none. */
    private Class<?> onlyModelAmong(Collection<String> names) {
        List<String> models = names.stream().filter(name -> isModel(load(name))).toList();
        if (models.size() > 1) {
            throw new Problem(origin + " has several models: " + String.join(", ", models)
                    + ". Choose one with --model-class");
        }
        return models.isEmpty() ? null : load(models.get(0));
    }

    private String excuse() {
        return firstFailure == null ? "" : ", or it can't be loaded: " + firstFailure;
    }

    /** Null if it can't be. A jar may well hold classes whose optional libraries are absent. */
    private Class<?> load(String name) {
        try {
            return contents.classBytes(name) == null ? null : Class.forName(name, false, this);
        } catch (ClassNotFoundException | LinkageError | SecurityException failure) {
            if (firstFailure == null) {
                firstFailure = failure + remedy(failure);
            }
            return null;
        }
    }

    private static String remedy(Throwable failure) {
        if (failure instanceof UnsupportedClassVersionError) {
            return ". Name a newer Java in JAVA_HOME";
        }
        return failure instanceof NoClassDefFoundError ? ". Add its jar with --class-path" : "";
    }

    /** A jar may have a copy of cwarp in it, whose classes don't count. */
    private boolean isModel(Class<?> type) {
        return type != null && type.getClassLoader() == this && Model.class.isAssignableFrom(type)
                && !Modifier.isAbstract(type.getModifiers()) && !type.isAnonymousClass();
    }

    private static String checked(Class<?> model) {
        try {
            model.getDeclaredConstructor();
            return model.getName();
        } catch (NoSuchMethodException absent) {
            boolean inner = model.isMemberClass() && !Modifier.isStatic(model.getModifiers());
            throw new Problem("the model " + model.getName() + (inner ? " must be a static class"
                    : " needs a constructor without arguments; take parameters in build"));
        } catch (LinkageError failure) {
            throw new Problem("the model " + model.getName() + " can't be loaded: " + failure
                    + remedy(failure));
        }
    }
}
