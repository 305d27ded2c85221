package cwarp.codec;

import java.lang.constant.ConstantDesc;
import java.lang.constant.DynamicCallSiteDesc;
import java.lang.invoke.CallSite;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles.Lookup;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Names for the classes of lambdas, which the JVM makes up as it goes. A name is the class that
 * holds the lambda's code, and a hash of what the lambda implements, captures, casts and calls.
 * A process that has never run that code finds the class by linking each lambda of the holder
 * itself, and naming them.
 */
final class Lambdas {
    private static final String MARK = "$$Lambda";

    /** What a lambda's class mentions whatever it does. */
    private static final Set<String> SCAFFOLDING = Set.of("java.lang.Object", "[Ljava.lang.Object;",
            "java.lang.invoke.SerializedLambda", "java.io.NotSerializableException");

    private static final ClassValue<String> NAMES = new ClassValue<>() {
        @Override
        protected String computeValue(Class<?> type) {
            try {
                return holderOf(type.getName()) + MARK + Long.toHexString(Hash.of(describe(type)));
            } catch (Throwable thrown) {
                throw Access.unchecked(thrown);
            }
        }
    };

    private static final ClassValue<Map<String, Class<?>>> LINKED = new ClassValue<>() {
        @Override
        protected Map<String, Class<?>> computeValue(Class<?> holder) {
            Map<String, Class<?>> classes = new HashMap<>();
            for (DynamicCallSiteDesc site : ClassFile.of(holder).lambdaSites()) {
                Class<?> type = link(holder, site);
                if (type != null) {
                    classes.putIfAbsent(NAMES.get(type), type);
                }
            }
            return classes;
        }
    };

    private Lambdas() {
    }

    static boolean isLambda(Class<?> type) {
        return type.isHidden() && isLambdaName(type.getName());
    }

    static boolean isLambdaName(String name) {
        return name.contains(MARK);
    }

    /** The name of any class, the same in every JVM. */
    static String stableName(Class<?> type) {
        return isLambda(type) ? NAMES.get(type) : type.getName();
    }

    static String holderOf(String name) {
        return name.substring(0, name.indexOf(MARK));
    }

    /** A class that acts as the named one does, or null. */
    static Class<?> find(Class<?> holder, String name) {
        return LINKED.get(holder).get(name);
    }

    private static Class<?> link(Class<?> holder, DynamicCallSiteDesc site) {
        try {
            Lookup lookup = Access.lookupIn(holder);
            List<Object> arguments = new ArrayList<>(List.of(lookup, site.invocationName(),
                    site.invocationType().resolveConstantDesc(lookup)));
            for (ConstantDesc argument : site.bootstrapArgs()) {
                arguments.add(argument.resolveConstantDesc(lookup));
            }
            Object factory = site.bootstrapMethod().resolveConstantDesc(lookup);
            CallSite linked = (CallSite) ((MethodHandle) factory).invokeWithArguments(arguments);
            return linked.getTarget()
                    .invokeWithArguments(Access.zeros(linked.type().parameterArray())).getClass();
        } catch (ReflectiveOperationException | LinkageError | TypeNotPresentException e) {
            return null; // it needs a missing class, so the model can't have made it either
        } catch (Throwable thrown) {
            throw Access.unchecked(thrown);
        }
    }

    /** JDKs lay a lambda's constant pool out differently, so only what they agree on counts. */
    private static String describe(Class<?> type) throws Throwable {
        List<Class<?>> interfaces = List.of(type.getInterfaces());
        List<String> calls = new ArrayList<>();
        List<Class<?>> mentioned = new ArrayList<>();
        boolean unboxes = false;
        Object pool = Access.method(Class.class, "getConstantPool").invoke(type);
        Class<?> api = pool.getClass();
        MethodHandle memberAt = Access.method(api, "getMemberRefInfoAt", int.class);
        MethodHandle classAt = Access.method(api, "getClassAt", int.class);
        int size = (int) Access.method(api, "getSize").invoke(pool);
        for (int index = 1; index < size; index++) {
            if (entry(memberAt, pool, index) instanceof String[] member) {
                String owner = member[0].replace('/', '.');
                if (owner.startsWith("java.lang.") && member[1].endsWith("Value")) {
                    unboxes = true; // through Number on some JDKs, and the box's class on others
                    calls.add(member[1]);
                } else if (!isLambdaName(owner)
                        && !("<init>".equals(member[1]) && SCAFFOLDING.contains(owner))) {
                    calls.add(String.join(" ", member));
                }
            } else if (entry(classAt, pool, index) instanceof Class<?> other && other != type
                    && !interfaces.contains(other) && !SCAFFOLDING.contains(other.getName())) {
                mentioned.add(other);
            }
        }
        if (unboxes) {
            mentioned.remove(Number.class);
        }
        return interfaces + " " + ObjectForm.stateFields(type).stream().map(Field::getType).toList()
                + " " + mentioned + " " + calls;
    }

    private static Object entry(MethodHandle reader, Object pool, int index) throws Throwable {
        try {
            return reader.invoke(pool, index);
        } catch (IllegalArgumentException | IllegalAccessError otherKind) {
            return null;
        }
    }
}
