package cwarp.codec;

import java.lang.reflect.Array;

/** An array: its length, and then primitives in the head or references in the body. */
final class ArrayForm extends Form {
    private final Class<?> component;

    ArrayForm(Class<?> component) {
        super(component.isPrimitive() ? Shape.LEAF : Shape.BRANCH);
        this.component = component;
    }

    @Override
    void writeHead(Writer out, Object array) {
        out.writeCount(Array.getLength(array));
        if (array instanceof byte[] values) {
            out.writeBytes(values);
        } else if (array instanceof boolean[] values) {
            for (boolean value : values) {
                out.writeBoolean(value);
            }
        } else if (array instanceof short[] values) {
            for (short value : values) {
                out.writeShort(value);
            }
        } else if (array instanceof char[] values) {
            for (char value : values) {
                out.writeChar(value);
            }
        } else if (array instanceof int[] values) {
            for (int value : values) {
                out.writeInt(value);
            }
        } else if (array instanceof long[] values) {
            for (long value : values) {
                out.writeLong(value);
            }
        } else if (array instanceof float[] values) {
            for (float value : values) {
                out.writeFloat(value);
            }
        } else if (array instanceof double[] values) {
            for (double value : values) {
                out.writeDouble(value);
            }
        }
    }

    @Override
    Object readHead(Reader in) {
        int length = component.isPrimitive() ? in.readLength()
                : in.readCapacity(Reader.REFERENCE_BYTES);
        if (component == byte.class) {
            return in.readBytes(length);
        }
        Object array = Array.newInstance(component, length);
        if (array instanceof boolean[] values) {
            for (int i = 0; i < length; i++) {
                values[i] = in.readBoolean();
            }
        } else if (array instanceof short[] values) {
            for (int i = 0; i < length; i++) {
                values[i] = in.readShort();
            }
        } else if (array instanceof char[] values) {
            for (int i = 0; i < length; i++) {
                values[i] = in.readChar();
            }
        } else if (array instanceof int[] values) {
            for (int i = 0; i < length; i++) {
                values[i] = in.readInt();
            }
        } else if (array instanceof long[] values) {
            for (int i = 0; i < length; i++) {
                values[i] = in.readLong();
            }
        } else if (array instanceof float[] values) {
            for (int i = 0; i < length; i++) {
                values[i] = in.readFloat();
            }
        } else if (array instanceof double[] values) {
            for (int i = 0; i < length; i++) {
                values[i] = in.readDouble();
            }
        }
        return array;
    }

    @Override
    void writeBody(Writer out, Object array) throws Throwable {
        if (array instanceof Object[] elements) {
            for (Object element : elements) {
                out.writeReference(element);
            }
        }
    }

    @Override
    void readBody(Reader in, Object array) throws Throwable {
        if (array instanceof Object[] elements) {
            in.readElements(elements, elements.length);
        }
    }
}
