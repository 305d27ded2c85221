package cwarp.codec;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodHandles.Lookup;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Handles on what reflection keeps closed: the fields of records, lambdas and collections. JNI may
 * reach any field, but at the price of a native call each time, so it is asked once for a lookup
 * with the same reach. All handles here have their reference types erased to Object.
 */
final class Access {
    private static final Lookup FULL;

    private static final ClassValue<Map<Field, MethodHandle>> GETTERS = new ClassValue<>() {
        @Override
        protected Map<Field, MethodHandle> computeValue(Class<?> owner) {
            return new ConcurrentHashMap<>();
        }
    };

    static {
        try {
            Class.forName("cwarp.Native"); // which loads the library
        } catch (ClassNotFoundException e) {
            throw new IllegalStateException(e);
        }
        FULL = fullLookup(Lookup.class);
    }

    private Access() {
    }

    private interface Search<T> {
        T run() throws ReflectiveOperationException;
    }

    private static native Lookup fullLookup(Class<?> lookup);

    private static <T> T find(Search<T> search) {
        try {
            return search.run();
        } catch (ReflectiveOperationException e) {
            throw new StateException("cwarp can't save state on Java " + Runtime.version()
                    + " (" + e + "); use a JDK from 17 to 25", e);
        }
    }

    private static MethodHandle erased(Search<MethodHandle> search) {
        MethodHandle handle = find(search).asFixedArity();
        return handle.asType(handle.type().erase());
    }

    static Class<?> jdkClass(String name) {
        return find(() -> Class.forName(name));
    }

    static Lookup lookupIn(Class<?> type) {
        return FULL.in(type);
    }

    static Field field(Class<?> owner, String name) {
        return find(() -> owner.getDeclaredField(name));
    }

    static MethodHandle getter(Field field) {
        return erased(() -> FULL.unreflectGetter(field));
    }

    static MethodHandle getter(Class<?> owner, String name) {
        return getter(field(owner, name));
    }

    static MethodHandle setter(Field field) {
        return erased(() -> FULL.findSetter(field.getDeclaringClass(), field.getName(),
                field.getType()));
    }

    static MethodHandle setter(Class<?> owner, String name) {
        return setter(field(owner, name));
    }

    /** The owner's own method, whatever a subclass has put in its place. */
    static MethodHandle exactMethod(Class<?> owner, String name, Class<?>... parameters) {
        return erased(() ->
                FULL.unreflectSpecial(owner.getDeclaredMethod(name, parameters), owner));
    }

    static MethodHandle method(Class<?> owner, String name, Class<?>... parameters) {
        return erased(() -> FULL.unreflect(owner.getDeclaredMethod(name, parameters)));
    }

    static MethodHandle constructor(Class<?> owner, Class<?>... parameters) {
        return erased(() -> FULL.findConstructor(owner, methodType(void.class, parameters)));
    }

    /** The value of a static field. */
    static Object valueOf(Field field) {
        try {
            return getter(field).invoke();
        } catch (Throwable thrown) {
            throw unchecked(thrown);
        }
    }

    static Object valueOf(Field field, Object owner) {
        try {
            return GETTERS.get(field.getDeclaringClass()).computeIfAbsent(field, Access::getter)
                    .invoke(owner);
        } catch (Throwable thrown) {
            throw unchecked(thrown);
        }
    }

    /** Makes an object with all its fields zero, and runs none of its class's code. */
    static MethodHandle allocator(Class<?> type) {
        if (type.isHidden()) { // a lambda, whose constructor only stores what it captures
            Class<?>[] captured = type.getDeclaredConstructors()[0].getParameterTypes();
            return MethodHandles.insertArguments(constructor(type, captured), 0, zeros(captured));
        }
        Object blank = find(() -> {
            // By name, since javac has a warning for this class that can't be turned off.
            Class<?> factory = Class.forName("sun.reflect.ReflectionFactory");
            return factory.getMethod("newConstructorForSerialization", Class.class,
                    Constructor.class)
                    .invoke(factory.getMethod("getReflectionFactory").invoke(null), type,
                            Object.class.getConstructor());
        });
        return MethodHandles.insertArguments(
                method(Access.class, "allocate", Constructor.class, Object[].class), 0, blank,
                new Object[0]);
    }

    private static Object allocate(Constructor<?> blank, Object[] none)
            throws ReflectiveOperationException {
        return blank.newInstance(none);
    }

    static Object[] zeros(Class<?>[] types) {
        return Arrays.stream(types).map(type -> Array.get(Array.newInstance(type, 1), 0)).toArray();
    }

    /** For what a handle throws, which is declared as Throwable. */
    static RuntimeException unchecked(Throwable thrown) {
        if (thrown instanceof Error error) {
            throw error;
        }
        return thrown instanceof RuntimeException e ? e : new IllegalStateException(thrown);
    }
}
