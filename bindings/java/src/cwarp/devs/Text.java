package cwarp.devs;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;

/**
 * States and payloads as text that is the same in every process: by a class's own toString if it
 * has written one, and otherwise by its fields, since Object's shows an address.
 */
final class Text {
    private static final int DEEPEST = 5;

    /** The fields to show, or nothing if the class shows itself. */
    private static final ClassValue<Optional<List<Field>>> FIELDS = new ClassValue<>() {
        @Override
        protected Optional<List<Field>> computeValue(Class<?> type) {
            return showsItself(type) ? Optional.empty() : Optional.of(stateFields(type));
        }
    };

    private Text() {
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

    static String ofState(Atomic model) {
        return FIELDS.get(model.getClass()).map(fields -> ofFields(model, fields, 1))
                .orElseGet(model::toString);
    }

    static String of(Object value) {
        return of(value, 0);
    }

    private static String of(Object value, int depth) {
        if (value == null) {
            return "null";
        } else if (value instanceof Double real) {
            return time(real);
        } else if (value instanceof String text && depth > 0) {
            return quote(text);
        } else if (value instanceof Component model) {
            return model.ref().toString();
        } else if (depth > DEEPEST) {
            return "...";
        } else if (value instanceof Map.Entry<?, ?> entry) {
            return of(entry.getKey(), depth + 1) + "=" + of(entry.getValue(), depth + 1);
        }
        Collection<?> items = itemsOf(value);
        if (items != null) {
            StringJoiner text = new StringJoiner(", ", "[", "]");
            items.forEach(item -> text.add(of(item, depth + 1)));
            return text.toString();
        }
        Class<?> type = value.getClass();
        return FIELDS.get(type).map(fields -> (type.isHidden() ? "lambda" : type.getSimpleName())
                + "(" + ofFields(value, fields, depth + 1) + ")").orElseGet(value::toString);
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
        } else if (value instanceof Map<?, ?> map) {
            return map.entrySet();
        }
        return value instanceof Collection<?> items ? items : null;
    }

    private static String ofFields(Object owner, List<Field> fields, int depth) {
        StringJoiner text = new StringJoiner(", ");
        for (Field field : fields) {
            try {
                text.add(field.getName() + "=" + of(field.get(owner), depth));
            } catch (IllegalAccessException impossible) {
                throw new AssertionError(impossible);
            }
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
