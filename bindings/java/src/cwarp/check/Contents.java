package cwarp.check;

import cwarp.codec.Types;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.UncheckedIOException;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.nio.Buffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Date;
import java.util.DoubleSummaryStatistics;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;

/**
 * What one object held at one time, one level deep: its fields, and then its elements. The JDK's
 * objects are read through their methods, since their fields are closed.
 */
final class Contents {
    private static final Object[] NONE = {};
    private static final int NUMBERS_PER_READ = 32;
    private static final int LONGEST_KEY = 40;
    /** Mutable, and told in full by toString. */
    private static final List<Class<?>> SHOWN = List.of(Number.class, CharSequence.class,
            StringJoiner.class, AtomicBoolean.class, AtomicIntegerArray.class,
            AtomicLongArray.class, DoubleSummaryStatistics.class, IntSummaryStatistics.class,
            LongSummaryStatistics.class);

    private final Object owner;
    private final List<Field> fields;
    private final boolean withElements;
    private final Object[] values;
    private final Object elements; // an array

    /** The owner of statics is null. */
    Contents(Object owner, List<Field> fields, boolean withElements) {
        this.owner = owner;
        this.fields = fields;
        this.withElements = withElements;
        values = new Object[fields.size()];
        Arrays.setAll(values, i -> read(fields.get(i), owner));
        Object live = withElements ? elementsOf(owner) : NONE;
        elements = live == owner ? copyOf(live) : live;
    }

    /** Whether the object can't change, so that it doesn't matter which copy one has. */
    static boolean isValue(Object object) {
        if (object == null || object instanceof String || object instanceof Boolean
                || object instanceof Character || object instanceof Class) {
            return true;
        }
        String home = object.getClass().getPackageName();
        return object instanceof Number && (home.equals("java.lang") || home.equals("java.math"))
                || home.equals("java.time") && !object.getClass().isArray();
    }

    static Object read(Field field, Object owner) {
        try {
            return field.get(owner);
        } catch (IllegalAccessException e) {
            throw new IllegalStateException(e);
        }
    }

    private static Object copyOf(Object array) {
        int length = Array.getLength(array);
        Object copy = Array.newInstance(array.getClass().getComponentType(), length);
        System.arraycopy(array, 0, copy, 0, length);
        return copy;
    }

    private static Object elementsOf(Object object) {
        if (object.getClass().isArray()) {
            return object;
        }
        Class<?> base = object.getClass();
        while (!Types.isJdk(base)) {
            base = base.getSuperclass();
        }
        // A model's own collection is all in its fields, and its methods might do anything.
        if (base == Object.class || Modifier.isAbstract(base.getModifiers())) {
            return NONE;
        }
        if (object instanceof Collection<?> collection) {
            return collection.toArray();
        }
        if (object instanceof Map<?, ?> map) {
            List<Object> pairs = new ArrayList<>(2 * map.size());
            map.forEach((key, value) -> {
                pairs.add(key);
                pairs.add(value);
            });
            return pairs.toArray();
        }
        return base == object.getClass() ? innardsOf(object) : NONE;
    }

    private static Object innardsOf(Object object) {
        if (object instanceof Map.Entry<?, ?> entry) {
            return new Object[] {entry.getKey(), entry.getValue()};
        } else if (object instanceof Optional<?> optional) {
            return new Object[] {optional.orElse(null)};
        } else if (object instanceof AtomicReference<?> reference) {
            return new Object[] {reference.get()};
        } else if (object instanceof AtomicReferenceArray<?> array) {
            Object[] all = new Object[array.length()];
            Arrays.setAll(all, array::get);
            return all;
        } else if (object instanceof BitSet bits) {
            return bits.toLongArray();
        } else if (object instanceof Date date) {
            return new long[] {date.getTime()};
        } else if (object instanceof Calendar calendar) {
            return new long[] {calendar.getTimeInMillis()};
        } else if (object instanceof Buffer buffer) {
            return new long[] {buffer.position(), buffer.hashCode()};
        } else if (object.getClass() == Random.class) {
            return serialized(object);
        }
        for (Class<?> type : SHOWN) {
            if (type.isInstance(object)) {
                return new Object[] {object.toString()};
            }
        }
        return NONE;
    }

    private static byte[] serialized(Object object) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
            out.writeObject(object);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return bytes.toByteArray();
    }

    Object owner() {
        return owner;
    }

    /** The same object as it is now. */
    Contents again() {
        return new Contents(owner, fields, withElements);
    }

    /** The number of fields and elements. */
    int size() {
        return values.length + Array.getLength(elements);
    }

    /** The slots below this may refer to other objects. */
    int references() {
        return elements instanceof Object[] ? size() : values.length;
    }

    Object get(int slot) {
        return slot < values.length ? values[slot] : Array.get(elements, slot - values.length);
    }

    /** Null for an element. */
    Field field(int slot) {
        return slot < values.length ? fields.get(slot) : null;
    }

    /** Roughly how many reads {@link #firstChange} takes; 0 if nothing here can change. */
    int cost() {
        int cost = (int) fields.stream().filter(f -> !Modifier.isFinal(f.getModifiers())).count();
        int length = Array.getLength(elements);
        if (elements == NONE) {
            return cost;
        }
        boolean inBulk = owner.getClass().isArray() && !(owner instanceof Object[]);
        return cost + 1 + (inBulk ? length / NUMBERS_PER_READ : length);
    }

    /** The first slot from {@code from} on that no longer holds the same, or -1. */
    int firstChange(int from) {
        for (int i = from; i < values.length; i++) {
            if (!isSame(values[i], read(fields.get(i), owner))) {
                return i;
            }
        }
        if (elements == NONE || from > values.length) {
            return -1;
        }
        int index = mismatch(elements, elementsOf(owner));
        return index < 0 ? -1 : values.length + index;
    }

    /** The first slot with another number in arrays of numbers, or past the shorter; or -1. */
    int firstOtherNumber(Contents other) {
        if (elements instanceof Object[] && size() == other.size()) {
            return -1;
        }
        int index = elements instanceof Object[] ? Math.min(size(), other.size()) - values.length
                : mismatch(elements, other.elements);
        return index < 0 ? -1 : values.length + index;
    }

    private static int mismatch(Object a, Object b) {
        if (!(a instanceof Object[]) && Objects.deepEquals(a, b)) {
            return -1;
        }
        int length = Math.min(Array.getLength(a), Array.getLength(b));
        for (int i = 0; i < length; i++) {
            boolean same = a instanceof Object[] left && b instanceof Object[] right
                    ? isSame(left[i], right[i]) : Array.get(a, i).equals(Array.get(b, i));
            if (!same) {
                return i;
            }
        }
        return Array.getLength(a) == Array.getLength(b) ? -1 : length;
    }

    /** A view of a map makes its entries anew each time. */
    private static boolean isSame(Object a, Object b) {
        return a == b || a != null && (isValue(a) || a instanceof Map.Entry) && a.equals(b);
    }

    /** The slot as a step in a path, such as {@code .queue} or {@code [3]}. */
    String step(int slot) {
        if (slot < values.length) {
            return "." + fields.get(slot).getName();
        }
        int index = slot - values.length;
        if (owner instanceof Map && slot < size()) {
            Object key = get(values.length + (index & ~1));
            boolean plain = (isValue(key) || key instanceof Enum)
                    && String.valueOf(key).length() <= LONGEST_KEY;
            return "[" + (plain ? key : "entry " + index / 2) + "]";
        }
        boolean indexed = owner instanceof Collection || owner.getClass().isArray();
        return indexed && slot < size() ? "[" + index + "]" : "";
    }

    /** Undoes changes to fields, arrays, collections and maps. */
    @SuppressWarnings("unchecked")
    void putBack() {
        try {
            for (int i = 0; i < values.length; i++) {
                if (!isSame(values[i], fields.get(i).get(owner))) {
                    fields.get(i).set(owner, values[i]);
                }
            }
            if (firstChange(values.length) < 0) {
                return;
            }
            if (owner.getClass().isArray()) {
                System.arraycopy(elements, 0, owner, 0, Array.getLength(owner));
            } else if (owner instanceof Collection<?> collection) {
                collection.clear();
                ((Collection<Object>) collection).addAll(Arrays.asList((Object[]) elements));
            } else if (owner instanceof Map<?, ?> map) {
                map.clear();
                for (int i = values.length; i < size(); i += 2) {
                    ((Map<Object, Object>) map).put(get(i), get(i + 1));
                }
            }
        } catch (IllegalAccessException | UnsupportedOperationException view) {
            return; // what it is a view of is put back, if that is in reach
        }
    }
}
