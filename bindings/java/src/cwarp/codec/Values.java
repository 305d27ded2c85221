package cwarp.codec;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * States and events as lines of "name=value", for a trace. It reads fields rather than call a
 * model's toString, which might change the run.
 */
public final class Values {
    private static final MathContext NINE_DIGITS = new MathContext(9); // as for a C model
    private static final int LONGEST = 500; // the engine keeps less
    private static final int MOST_ITEMS = 16;
    private static final int DEEPEST = 3;

    private static final ClassValue<List<Field>> FIELDS = new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
            if (Access.isJdk(type) || type == cwarp.Entity.class) {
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

    private Values() {
    }

    /**
     * {@return a line for each field}
     *
     * @param entity whose state they are
     */
    public static String ofState(Object entity) {
        Values values = new Values();
        values.putFields(entity, "\n", 0);
        return values.text.toString();
    }

    /**
     * {@return one line}
     *
     * @param event as a handler would get it
     */
    public static String ofEvent(Object event) {
        Values values = new Values();
        values.text.append("event=");
        values.put(event, 0);
        return values.text.toString();
    }

    private void putFields(Object owner, String separator, int depth) {
        String before = "";
        for (Field field : FIELDS.get(owner.getClass())) {
            if (text.length() > LONGEST) {
                return;
            }
            text.append(before).append(field.getName()).append('=');
            put(Access.valueOf(field, owner), depth);
            before = separator;
        }
    }

    private void put(Object value, int depth) {
        boolean isJdk = value != null && Access.isJdk(value.getClass());
        if (value instanceof Double real && Double.isFinite(real) && real != 0) {
            text.append(new BigDecimal(real, NINE_DIGITS).doubleValue());
        } else if (value == null || value instanceof Boolean || isJdk && value instanceof Number) {
            text.append(value);
        } else if (value instanceof Enum<?> constant) {
            text.append(constant.name());
        } else if (isJdk && (value instanceof CharSequence || value instanceof Character)) {
            putQuoted(value.toString());
        } else if (depth == DEEPEST) {
            text.append("...");
        } else if (value.getClass().isArray()) {
            putItems(IntStream.range(0, Array.getLength(value))
                    .mapToObj(i -> Array.get(value, i)).iterator(), depth);
        } else if (isJdk) {
            putJdkObject(value, depth);
        } else {
            text.append(value.getClass().isHidden() ? "lambda" : value.getClass().getSimpleName());
            if (!FIELDS.get(value.getClass()).isEmpty()) {
                text.append('(');
                putFields(value, ", ", depth + 1);
                text.append(')');
            }
        }
    }

    private void putJdkObject(Object value, int depth) {
        if (value instanceof Collection<?> items) {
            putItems(items.iterator(), depth);
        } else if (value instanceof Map<?, ?> map) {
            putItems(map.entrySet().iterator(), depth);
        } else if (value instanceof Map.Entry<?, ?> entry) {
            put(entry.getKey(), depth);
            text.append(": ");
            put(entry.getValue(), depth);
        } else if (value instanceof Optional<?> optional) {
            putItems(optional.stream().iterator(), depth);
        } else {
            text.append(value.getClass().getSimpleName());
        }
    }

    private void putQuoted(String value) {
        text.append('"');
        value.chars().limit(LONGEST).forEach(c -> text.append(c < ' ' ? ' ' : (char) c));
        text.append('"');
    }

    private void putItems(Iterator<?> items, int depth) {
        text.append('[');
        for (int i = 0; items.hasNext(); i++) {
            text.append(i == 0 ? "" : ", ");
            if (i == MOST_ITEMS || text.length() > LONGEST) {
                text.append("...");
                break;
            }
            put(items.next(), depth + 1);
        }
        text.append(']');
    }
}
