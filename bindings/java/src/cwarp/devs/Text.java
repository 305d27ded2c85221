package cwarp.devs;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.BiConsumer;

/**
 * States and payloads as text that is the same in every process: by a class's own toString if it
 * has written one, and otherwise by its fields, since Object's shows an address.
 */
enum Text {
    PLAIN(" "), JSON(",");

    private static final int DEEPEST = 5;

    /** The fields to show, or nothing if the class shows itself. */
    private static final ClassValue<Optional<List<Field>>> FIELDS = new ClassValue<>() {
        @Override
        protected Optional<List<Field>> computeValue(Class<?> type) {
            return showsItself(type) ? Optional.empty() : Optional.of(stateFields(type));
        }
    };

    private final String separator;

    Text(String separator) {
        this.separator = separator;
    }

    private static boolean showsItself(Class<?> type) {
        try {
            var method = type.getMethod("toString");
            boolean derived = type.isRecord() && Modifier.isFinal(method.getModifiers());
            return method.getDeclaringClass() != Object.class && !derived;
        } catch (NoSuchMethodException impossible) {
            throw new AssertionError(impossible);
        }
    }

    private static List<Field> stateFields(Class<?> type) {
        if (type == null || type == Atomic.class || type.isHidden()) {
            return new ArrayList<>();
        }
        List<Field> fields = stateFields(type.getSuperclass());
        for (Field field : type.getDeclaredFields()) {
            boolean ownPort = field.getType() == Port.class && Atomic.class.isAssignableFrom(type);
            if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0
                    && !field.isSynthetic() && !ownPort && field.trySetAccessible()) {
                fields.add(field);
            }
        }
        return fields;
    }

    /** The model's own state, whether or not it has a toString. */
    static void forEachField(Atomic model, BiConsumer<String, Object> visitor) {
        Class<?> type = model.getClass();
        for (Field field : FIELDS.get(type).orElseGet(() -> stateFields(type))) {
            visitor.accept(field.getName(), read(field, model));
        }
    }

    private static Object read(Field field, Object owner) {
        try {
            return field.get(owner);
        } catch (IllegalAccessException impossible) {
            throw new AssertionError(impossible);
        }
    }

    String of(Object value) {
        return of(value, 0);
    }

    private String of(Object value, int depth) {
        if (value instanceof Double || value instanceof Float) {
            double real = ((Number) value).doubleValue();
            return this == JSON && !Double.isFinite(real) ? quote(time(real)) : time(real);
        } else if (value == null || value instanceof Boolean || value instanceof Long
                || value instanceof Integer || value instanceof Short || value instanceof Byte) {
            return String.valueOf(value);
        } else if (value instanceof Component model && depth > 0) {
            return quote(model.ref().toString());
        } else if (depth > DEEPEST) {
            return quote("...");
        }
        Collection<?> items = itemsOf(value);
        if (items != null) {
            StringJoiner text = new StringJoiner(separator, "[", "]");
            items.forEach(item -> text.add(of(item, depth + 1)));
            return text.toString();
        }
        return FIELDS.get(value.getClass()).map(fields -> ofFields(value, fields, depth + 1))
                .orElseGet(() -> quote(value.toString()));
    }

    private static Collection<?> itemsOf(Object value) {
        if (value.getClass().isArray()) {
            List<Object> items = new ArrayList<>();
            for (int i = 0; i < Array.getLength(value); i++) {
                items.add(Array.get(value, i));
            }
            return items;
        } else if (value instanceof Optional<?> optional) {
            return optional.stream().toList();
        } else if (value instanceof Map.Entry<?, ?> entry) {
            return Arrays.asList(entry.getKey(), entry.getValue());
        } else if (value instanceof Map<?, ?> map) {
            return map.entrySet();
        }
        return value instanceof Collection<?> items ? items : null;
    }

    private String ofFields(Object owner, List<Field> fields, int depth) {
        StringJoiner text = new StringJoiner(separator, "{", "}");
        for (Field field : fields) {
            text.add((this == JSON ? quote(field.getName()) + ":" : field.getName() + "=")
                    + of(read(field, owner), depth));
        }
        return text.toString();
    }

    /** Few digits that read back exactly. Double.toString's differ between JDKs. */
    static String time(double time) {
        if (!Double.isFinite(time)) {
            return time > 0 ? "inf" : time < 0 ? "-inf" : "nan";
        }
        if (time == (long) time && Math.abs(time) <= 0x1p53) {
            return Long.toString((long) time);
        }
        for (int digits = 15;; digits++) {
            BigDecimal rounded = new BigDecimal(time, new MathContext(digits));
            if (rounded.doubleValue() == time) {
                return rounded.stripTrailingZeros().toString();
            }
        }
    }

    /** As a string of JSON. DOT's are alike, for text without control characters. */
    static String quote(String text) {
        StringBuilder quoted = new StringBuilder("\"");
        for (char c : text.toCharArray()) {
            if (c < ' ') {
                quoted.append(c < 16 ? "\\u000" : "\\u00").append(Integer.toHexString(c));
            } else {
                quoted.append(c == '"' || c == '\\' ? "\\" : "").append(c);
            }
        }
        return quoted.append('"').toString();
    }
}
