package cwarp.codec;

import cwarp.Shown;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.HexFormat;
import java.util.IdentityHashMap;
import java.util.IntSummaryStatistics;
import java.util.Iterator;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * States and events as lines of "name=value", briefly for a trace or in full for a query. It reads
 * fields rather than call a model's toString, which might change the run.
 */
public final class Values {
    private static final MathContext NINE_DIGITS = new MathContext(9); // as for a C model
    private static final int LONGEST = 500; // the engine keeps less
    private static final int MOST_ITEMS = 16;
    private static final int DEEPEST = 3;
    /** Of the engine's 1 MiB, it leaves some for a brief look at the fields after a huge one. */
    private static final int LONGEST_IN_FULL = (1 << 20) - (32 << 10);
    private static final int DEEPEST_IN_FULL = 200;
    /** The JDK's other values whose toString says all, and calls nothing of a model's. */
    private static final Set<Class<?>> SELF_DESCRIBING = Set.of(BitSet.class, StringJoiner.class,
            AtomicBoolean.class, AtomicIntegerArray.class, AtomicLongArray.class,
            OptionalInt.class, OptionalLong.class, OptionalDouble.class, IntSummaryStatistics.class,
            LongSummaryStatistics.class, DoubleSummaryStatistics.class);

    private static final ClassValue<List<Field>> FIELDS = new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
            if (Types.isJdk(type) || type == cwarp.Entity.class) {
                return List.of();
            }
            List<Field> fields = new ArrayList<>(get(type.getSuperclass()));
            for (Field field : type.getDeclaredFields()) {
                if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0
                        && !field.isSynthetic()) {
                    fields.add(field);
                }
            }
            return fields;
        }
    };

    private final StringBuilder text = new StringBuilder();
    private final Set<Object> enclosing = Collections.newSetFromMap(new IdentityHashMap<>());
    private final boolean inFull;
    private UnaryOperator<Object> shownAs = UnaryOperator.identity();
    private int longest;
    private int extraBytes; // that the text takes in UTF-8, beyond its length

    private Values(boolean inFull) {
        this.inFull = inFull;
        longest = inFull ? LONGEST_IN_FULL : LONGEST;
    }

    /**
     * {@return a line for each field}
     *
     * @param entity whose state they are
     */
    public static String ofState(Object entity) {
        Values values = new Values(false);
        if (entity instanceof Shown shown) {
            values.putChosen(shown);
        } else {
            values.putFields(entity, "\n", 0);
        }
        return values.text.toString();
    }

    /**
     * {@return one line}
     *
     * @param event as a handler would get it
     */
    public static String ofEvent(Object event) {
        Values values = new Values(false);
        values.text.append("event=");
        values.put(event, 0);
        return values.text.toString();
    }

    /**
     * {@return a line for each field, with every digit and item}
     *
     * @param entity whose state they are
     */
    public static String ofStateInFull(Object entity) {
        Values values = new Values(true);
        if (entity instanceof Shown shown) {
            values.putChosen(shown);
        } else {
            values.putLines(entity);
        }
        return values.text.toString();
    }

    /**
     * {@return "class=NAME", and then the event's fields or else its "value"}
     *
     * @param event as a handler would get it
     */
    public static String ofEventInFull(Object event) {
        if (event == null) {
            return "class=null";
        }
        Values values = new Values(true);
        Class<?> type = Forms.standIn(event.getClass());
        values.text.append("class=").append(Types.nameOf(type));
        if (type.isEnum() || type.isArray() || Types.isJdk(type) || inheritsItems(type)) {
            values.text.append("\nvalue=");
            values.put(event, 0);
        } else {
            values.putLines(event);
        }
        return values.text.toString();
    }

    /** Those that the class's source declares, with its superclasses' first. */
    static List<Field> fieldsOf(Class<?> type) {
        return FIELDS.get(type);
    }

    private boolean isFull() {
        return text.length() + extraBytes > longest;
    }

    private void putLines(Object owner) {
        enclosing.add(owner);
        for (Field field : fieldsOf(owner.getClass())) {
            putLine(field.getName(), Access.valueOf(field, owner));
        }
    }

    private void putChosen(Shown entity) {
        shownAs = entity::shownAs;
        for (Map.Entry<String, Object> field : entity.shownFields().entrySet()) {
            if (!inFull && isFull()) {
                return;
            }
            putLine(field.getKey(), field.getValue());
        }
    }

    private void putLine(String name, Object value) {
        text.append(text.isEmpty() ? "" : "\n").append(name).append('=');
        if (inFull) {
            longest = Math.max(longest, text.length() + extraBytes + LONGEST);
        }
        put(value, 0);
    }

    private void putFields(Object owner, String separator, int depth) {
        String before = "";
        for (Field field : fieldsOf(owner.getClass())) {
            if (isFull()) {
                text.append(inFull ? before + "..." : "");
                return;
            }
            text.append(before).append(field.getName()).append('=');
            put(Access.valueOf(field, owner), depth);
            before = separator;
        }
    }

    private void put(Object found, int depth) {
        Object value = shownAs.apply(found);
        boolean isJdk = value != null && Types.isJdk(value.getClass());
        if (!inFull && value instanceof Double real && Double.isFinite(real) && real != 0) {
            text.append(new BigDecimal(real, NINE_DIGITS).doubleValue());
        } else if (value == null || value instanceof Boolean || isJdk && value instanceof Number) {
            text.append(value);
        } else if (value instanceof Enum<?> constant) {
            text.append(constant.name());
        } else if (isJdk && (value instanceof CharSequence || value instanceof Character)) {
            putQuoted(value.toString());
        } else if (depth >= (inFull ? DEEPEST_IN_FULL : DEEPEST)
                || inFull && !enclosing.add(value)) { // a cycle
            text.append("...");
        } else {
            putComposite(value, depth);
            enclosing.remove(value);
        }
    }

    private void putComposite(Object value, int depth) {
        Class<?> type = value.getClass();
        if (type.isArray()) {
            putItems(IntStream.range(0, Array.getLength(value))
                    .mapToObj(i -> Array.get(value, i)).iterator(), depth);
        } else if (Types.isJdk(type)) {
            putJdkObject(value, depth);
        } else {
            text.append(Types.nameOf(type));
            if (!fieldsOf(type).isEmpty()) {
                text.append('(');
                putFields(value, ", ", depth + 1);
                text.append(')');
            }
            if (inFull && inheritsItems(type)) {
                putJdkObject(value, depth);
            }
        }
    }

    /** Whether a model's class extends a collection of the JDK, and leaves walking it to that. */
    private static boolean inheritsItems(Class<?> type) {
        if (!Collection.class.isAssignableFrom(type) && !Map.class.isAssignableFrom(type)) {
            return false;
        }
        Class<?> level = type;
        for (; !Types.isJdk(level); level = level.getSuperclass()) {
            for (Method method : level.getDeclaredMethods()) {
                if (method.getName().matches("iterator|listIterator|entrySet")) {
                    return false;
                }
            }
        }
        return !Modifier.isAbstract(level.getModifiers()) && level != Object.class;
    }

    private void putJdkObject(Object value, int depth) {
        if (value instanceof Collection<?> items) {
            putItems(items.iterator(), depth);
        } else if (value instanceof Map<?, ?> map) {
            putItems(map.entrySet().iterator(), depth);
        } else if (value instanceof Map.Entry<?, ?> entry) {
            putHalf(entry.getKey(), depth);
            text.append(": ");
            putHalf(entry.getValue(), depth);
        } else if (value instanceof Optional<?> optional) {
            putItems(optional.stream().iterator(), depth);
        } else if (value instanceof AtomicReference<?> reference) {
            put(reference.get(), depth + 1);
        } else if (inFull && (SELF_DESCRIBING.contains(value.getClass())
                || ValueForms.isValue(value.getClass()))) {
            value.toString().chars().takeWhile(c -> !isFull())
                    .forEach(c -> text.append(c < ' ' ? ' ' : (char) c));
        } else {
            text.append(Types.nameOf(value.getClass()));
        }
    }

    /** An entry is no deeper than its map's items, but a chain of entries must end. */
    private void putHalf(Object half, int depth) {
        put(half, half instanceof Map.Entry ? depth + 1 : depth);
    }

    /** In full it is a JSON string. */
    private void putQuoted(String value) {
        text.append('"');
        if (inFull) {
            value.codePoints().takeWhile(c -> !isFull()).forEach(this::putEscaped);
            text.append(isFull() ? "..." : "");
        } else {
            value.chars().limit(LONGEST).forEach(c -> text.append(c < ' ' ? ' ' : (char) c));
        }
        text.append('"');
    }

    private void putEscaped(int c) {
        int escape = "\"\\\n\r\t".indexOf(c);
        if (escape >= 0) {
            text.append('\\').append("\"\\nrt".charAt(escape));
        } else if (c < ' ' || Character.getType(c) == Character.SURROGATE) {
            text.append("\\u").append(HexFormat.of().toHexDigits((char) c));
        } else {
            text.appendCodePoint(c);
            extraBytes += c < 0x80 ? 0 : c < 0x800 ? 1 : 2;
        }
    }

    private void putItems(Iterator<?> items, int depth) {
        text.append('[');
        for (int i = 0; items.hasNext(); i++) {
            text.append(i == 0 ? "" : ", ");
            if (i == MOST_ITEMS && !inFull || isFull()) {
                text.append("...");
                break;
            }
            put(items.next(), depth + 1);
        }
        text.append(']');
    }
}
