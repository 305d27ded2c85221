package cwarp.codec;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** The text of single values, and of lists, as {@link Values} writes it and as people type it. */
final class Literals {
    private static final int LONGEST_NUMBER = 2000;
    private static final Pattern WHOLE = Pattern.compile("[-+]?(\\d+|0[xX]\\p{XDigit}+)");
    private static final Pattern REAL =
            Pattern.compile("[-+]?(\\d+(\\.\\d*)?|\\.\\d+)([eE][-+]?\\d{1,4})?");
    private static final Map<String, Double> NOT_FINITE = Map.of("nan", Double.NaN,
            "inf", Double.POSITIVE_INFINITY, "infinity", Double.POSITIVE_INFINITY,
            "-inf", Double.NEGATIVE_INFINITY, "-infinity", Double.NEGATIVE_INFINITY);
    private static final Map<String, Boolean> TRUTHS =
            Map.of("true", true, "1", true, "false", false, "0", false);

    /** The JDK's classes that an event from outside may be of, and what suits each. */
    static final Map<Class<?>, String> PLAIN = Map.ofEntries(
            Map.entry(Boolean.class, "true or false"),
            Map.entry(Byte.class, "a whole number (8 bits)"),
            Map.entry(Short.class, "a whole number (16 bits)"),
            Map.entry(Integer.class, "a whole number (32 bits)"),
            Map.entry(Long.class, "a whole number (64 bits)"),
            Map.entry(BigInteger.class, "a whole number"),
            Map.entry(Float.class, "a number (32 bits)"),
            Map.entry(Double.class, "a number"),
            Map.entry(BigDecimal.class, "a number"),
            Map.entry(Character.class, "one character"),
            Map.entry(String.class, "text"));

    private Literals() {
    }

    static String whatSuits(Class<?> type) {
        return type.isEnum() ? "one of " + String.join(", ", Arrays.stream(type.getEnumConstants())
                .map(constant -> ((Enum<?>) constant).name()).toList()) : PLAIN.get(type);
    }

    /** The value of an enum or a plain class, or null if the text is none. */
    static Object read(Class<?> type, String text) {
        if (type == String.class) {
            return unquoted(text);
        }
        if (type == Character.class) {
            return unquoted(text).length() == 1 ? unquoted(text).charAt(0) : null;
        }
        String word = unquoted(text.strip());
        if (type.isEnum()) {
            return constant(type, word);
        }
        if (type == Boolean.class) {
            return TRUTHS.get(word.toLowerCase(Locale.ROOT));
        }
        boolean isReal = type == Double.class || type == Float.class || type == BigDecimal.class;
        return word.length() > LONGEST_NUMBER ? null
                : isReal ? real(type, word) : whole(type, word);
    }

    private static Object constant(Class<?> type, String word) {
        List<Object> alike = new ArrayList<>();
        for (Object constant : type.getEnumConstants()) {
            String name = ((Enum<?>) constant).name();
            if (name.equals(word)) {
                return constant;
            }
            if (name.equalsIgnoreCase(word)) {
                alike.add(constant);
            }
        }
        return alike.size() == 1 ? alike.get(0) : null;
    }

    private static Object real(Class<?> type, String word) {
        Double special = NOT_FINITE.get(word.toLowerCase(Locale.ROOT));
        if (special == null && !REAL.matcher(word).matches()) {
            return null;
        }
        if (type == BigDecimal.class) {
            return special == null ? new BigDecimal(word) : null;
        }
        String spelled = special == null ? word : special.toString();
        Number value = type == Float.class ? (Number) Float.valueOf(spelled)
                : (Number) Double.valueOf(spelled);
        return special != null || Double.isFinite(value.doubleValue()) ? value : null;
    }

    private static Object whole(Class<?> type, String word) {
        if (!WHOLE.matcher(word).matches()) {
            return null;
        }
        String digits = word.replaceFirst("0[xX]", "");
        BigInteger value = new BigInteger(digits, digits.equals(word) ? 10 : 16);
        try {
            if (type == Byte.class) {
                return value.byteValueExact();
            } else if (type == Short.class) {
                return value.shortValueExact();
            } else if (type == Integer.class) {
                return value.intValueExact();
            }
            return type == Long.class ? (Object) value.longValueExact() : value;
        } catch (ArithmeticException tooLarge) {
            return null;
        }
    }

    /** What is within the quotes, if all the text is one JSON string; otherwise the text itself. */
    private static String unquoted(String text) {
        if (!text.startsWith("\"") || closingQuote(text, 0) != text.length() - 1) {
            return text;
        }
        StringBuilder plain = new StringBuilder();
        for (int at = 1; at < text.length() - 1; at++) {
            char c = text.charAt(at);
            int escape = c == '\\' ? "\"\\/bfnrt".indexOf(text.charAt(at + 1)) : -1;
            if (escape >= 0) {
                c = "\"\\/\b\f\n\r\t".charAt(escape);
                at++;
            } else if (c == '\\' && at + 6 < text.length()
                    && text.substring(at + 1, at + 6).matches("u\\p{XDigit}{4}")) {
                c = (char) Integer.parseInt(text, at + 2, at + 6, 16);
                at += 5;
            }
            plain.append(c);
        }
        return plain.toString();
    }

    private static int closingQuote(String text, int opening) {
        int at = opening + 1;
        while (at < text.length() && text.charAt(at) != '"') {
            at += text.charAt(at) == '\\' ? 2 : 1;
        }
        return at;
    }

    /** Splits at the commas outside quotes and brackets. Null if those don't match. */
    static List<String> items(String text) {
        List<String> items = new ArrayList<>();
        int depth = 0;
        int start = 0;
        int at = 0;
        for (; at < text.length() && depth >= 0; at++) {
            char c = text.charAt(at);
            if (c == '"') {
                at = closingQuote(text, at);
            } else if (c == '[' || c == '(') {
                depth++;
            } else if (c == ']' || c == ')') {
                depth--;
            } else if (c == ',' && depth == 0) {
                items.add(text.substring(start, at).strip());
                start = at + 1;
            }
        }
        if (!text.isBlank()) {
            items.add(text.substring(start).strip());
        }
        return depth == 0 && at == text.length() ? items : null;
    }
}
