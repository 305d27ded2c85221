package cwarp.codec;

import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.List;

/**
 * The composed handles of one class, as plain methods. The JIT inlines a handle only if it is a
 * constant, so each class gets its own hidden copy of {@link ConstantSteps} to hold them.
 */
abstract class Steps {
    private static final byte[] TEMPLATE = readTemplate();

    abstract void write(Object out, Object object) throws Throwable;

    abstract void fill(Object in, Object object) throws Throwable;

    abstract Object create(Object in) throws Throwable;

    static Steps of(MethodHandle write, MethodHandle fill, MethodHandle create) {
        try {
            MethodHandles.Lookup copy = MethodHandles.lookup()
                    .defineHiddenClassWithClassData(TEMPLATE, List.of(write, fill, create), true);
            return (Steps) copy.findConstructor(copy.lookupClass(),
                    MethodType.methodType(void.class)).invoke();
        } catch (Throwable thrown) {
            throw Access.unchecked(thrown);
        }
    }

    private static byte[] readTemplate() {
        try (InputStream in = Steps.class.getResourceAsStream("ConstantSteps.class")) {
            return in.readAllBytes();
        } catch (IOException e) {
            throw new IllegalStateException("cwarp.jar can't be read", e);
        }
    }
}
