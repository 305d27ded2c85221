package cwarp.codec;

import java.lang.constant.ConstantDescs;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;

/** Never loaded under this name; {@link Steps#of} makes hidden copies of it. */
final class ConstantSteps extends Steps {
    private static final MethodHandle WRITE = handle(0);
    private static final MethodHandle FILL = handle(1);
    private static final MethodHandle CREATE = handle(2);

    private static MethodHandle handle(int index) {
        try {
            return MethodHandles.classDataAt(MethodHandles.lookup(), ConstantDescs.DEFAULT_NAME,
                    MethodHandle.class, index);
        } catch (IllegalAccessException e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    void write(Object out, Object object) throws Throwable {
        WRITE.invokeExact(out, object);
    }

    @Override
    void fill(Object in, Object object) throws Throwable {
        FILL.invokeExact(in, object);
    }

    @Override
    Object create(Object in) throws Throwable {
        return CREATE.invokeExact(in);
    }
}
