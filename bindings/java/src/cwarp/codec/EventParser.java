package cwarp.codec;

import static java.lang.invoke.MethodType.methodType;

import cwarp.Entity;
import cwarp.Model;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.lang.reflect.WildcardType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Makes an event from a class's name and "name=value" texts.
 *
 * <p>Invariant: it looks no class up by its name, so it makes only the model's own and plain
 * values. Of the model's code it runs only records' constructors, which may refuse their values.
 */
public final class EventParser {
    private static final int DEEPEST = 64;
    private static final int MOST_LISTED = 20;
    private static final int LONGEST_QUOTED = 60;

    private final Schema schema;
    private final List<Class<?>> own;

    /**
     * Makes a parser.
     *
     * @param schema the model's
     */
    public EventParser(Schema schema) {
        this.schema = schema;
        own = schema.modelClasses().stream().filter(EventParser::mayBeMade).toList();
    }

    private static boolean mayBeMade(Class<?> type) {
        return type.getProtectionDomain() != Entity.class.getProtectionDomain()
                && !Types.isJdk(type) && !type.isAnonymousClass() && !type.isSynthetic()
                && !Entity.class.isAssignableFrom(type) && !Model.class.isAssignableFrom(type)
                && (type.isEnum() || !Modifier.isAbstract(type.getModifiers()));
    }

    /**
     * {@return the event}
     *
     * @param name of a class, or of an enum and its constant, or "null"; if it is absent, the first
     *     field must be "class=NAME"
     * @param fields for an enum or a plain value, just "value=..."
     * @throws StateException if they make none
     */
    public Object parse(String name, List<String> fields) {
        if (name == null || name.isEmpty()) {
            if (fields.isEmpty() || !fields.get(0).matches("class=.+")) {
                throw new StateException("a Java model's event needs its class; " + choices());
            }
            return parse(fields.get(0).substring("class=".length()),
                    fields.subList(1, fields.size()));
        }
        if (name.equals("null") && fields.isEmpty()) {
            return null;
        }
        int dot = name.lastIndexOf('.');
        if (dot > 0 && fields.isEmpty() && named(name).isEmpty()
                && named(name.substring(0, dot)).stream().anyMatch(Class::isEnum)) {
            return parse(name.substring(0, dot), List.of("value=" + name.substring(dot + 1)));
        }
        Class<?> type = classNamed(name);
        if (!isSingle(type)) {
            return object(type, fields, type.getSimpleName(), 0);
        }
        String text = settings(type.getSimpleName(), fields, List.of("value")).get("value");
        if (text == null) {
            throw new StateException(type.getSimpleName() + " needs value=..., with "
                    + Literals.whatSuits(type));
        }
        return single(type, text, type.getSimpleName() + ".value");
    }

    private static boolean isSingle(Class<?> type) {
        return type.isEnum() || Literals.PLAIN.containsKey(type);
    }

    private List<Class<?>> named(String name) {
        String dotted = "." + name.replace('$', '.');
        List<Class<?>> all = Stream.concat(own.stream(), Literals.PLAIN.keySet().stream())
                .filter(type -> type.getSimpleName().equals(name)
                        || ("." + type.getName().replace('$', '.')).endsWith(dotted)).toList();
        List<Class<?>> exact = all.stream()
                .filter(type -> type.getName().length() == name.length()).toList();
        return exact.isEmpty() ? all : exact;
    }

    private Class<?> classNamed(String name) {
        List<Class<?>> found = named(name);
        if (found.isEmpty()) {
            throw new StateException("the model has no event class " + quoted(name) + "; "
                    + choices());
        }
        if (found.size() > 1) {
            throw new StateException(quoted(name) + " may be any of "
                    + listed(found.stream().map(Class::getName).toList()) + "; give a full name");
        }
        return found.get(0);
    }

    private String choices() {
        String plain = "a plain value such as Integer, Double or String";
        return own.isEmpty() ? "it can take " + plain : "it can take "
                + listed(own.stream().map(Class::getSimpleName).distinct().sorted().toList())
                + ", or " + plain;
    }

    private static Map<String, String> settings(String path, List<String> texts,
            List<String> names) {
        Map<String, String> settings = new LinkedHashMap<>();
        for (String text : texts) {
            String[] halves = text.split("=", 2);
            String name = halves[0].strip();
            if (halves.length < 2) {
                throw new StateException(path + " was given " + quoted(text)
                        + ", which is not NAME=VALUE");
            }
            if (!names.contains(name)) {
                throw new StateException(path + " has no field " + quoted(name) + "; it has "
                        + (names.isEmpty() ? "none" : listed(names)));
            }
            if (settings.put(name, halves[1]) != null) {
                throw new StateException(path + "." + name + " was given twice");
            }
        }
        return settings;
    }

    private Object object(Class<?> type, List<String> texts, String path, int depth) {
        List<Field> fields = !type.isRecord() ? Values.fieldsOf(type)
                : Arrays.stream(type.getRecordComponents()).map(RecordComponent::getName)
                        .map(name -> Access.field(type, name)).toList();
        Map<String, String> given =
                settings(path, texts, fields.stream().map(Field::getName).toList());
        Class<?>[] types = fields.stream().map(Field::getType).toArray(Class<?>[]::new);
        Object[] values = Access.zeros(types);
        for (int i = 0; i < values.length; i++) {
            String name = fields.get(i).getName();
            if (given.containsKey(name)) {
                values[i] = value(fields.get(i).getGenericType(), given.get(name),
                        path + "." + name, depth + 1);
            } else if (!types[i].isPrimitive()) { // a null would likely fail the handler
                throw new StateException(path + "." + name + " is missing; it needs "
                        + whatSuits(fields.get(i).getGenericType()));
            }
        }
        try {
            return type.isRecord() ? Access.constructor(type, types).invokeWithArguments(values)
                    : filled(type, fields, values);
        } catch (Throwable thrown) {
            throw new StateException(path + " can't be made: "
                    + (thrown instanceof StateException ? thrown.getMessage() : thrown), thrown);
        }
    }

    private Object filled(Class<?> type, List<Field> fields, Object[] values) throws Throwable {
        Object object = Access.allocator(type).invoke();
        for (int i = 0; i < values.length; i++) {
            Access.setter(fields.get(i)).invoke(object, values[i]);
        }
        for (Class<?> level = type; level != Object.class; level = level.getSuperclass()) {
            if (Types.isJdk(level)) {
                throw new StateException("it extends " + level.getName() + "; use a record");
            }
            for (Field field : ObjectForm.stateFields(level)) {
                if (field.isSynthetic()) {
                    Access.setter(field).invoke(object, enclosing(field));
                }
            }
        }
        return object;
    }

    /** The model is the only surrounding that an inner class from outside can have. */
    private Object enclosing(Field hidden) {
        return schema.sharedRoots().stream()
                .filter(root -> root instanceof Model && hidden.getName().startsWith("this$")
                        && hidden.getType().isInstance(root))
                .findFirst().orElseThrow(() -> new StateException(
                        "it refers to its surroundings; make it a static class or a record"));
    }

    private Object value(Type generic, String text, String path, int depth) {
        Class<?> type = boxed(erased(generic));
        String bare = text.strip();
        if (depth > DEEPEST) {
            throw new StateException("the event is nested more than " + DEEPEST + " deep");
        }
        boolean isRawText = type == String.class && depth == 1;
        if (bare.equals("null") && !erased(generic).isPrimitive() && !isRawText) {
            return null;
        }
        if (isSingle(type)) {
            return single(type, text, path);
        }
        Object value = itemType(generic) != null ? list(generic, bare, path, depth)
                : nested(type, bare, path, depth);
        if (value == null) {
            throw unsuitable(path, whatSuits(generic), text);
        }
        return value;
    }

    private static Object single(Class<?> type, String text, String path) {
        Object value = Literals.read(type, text);
        if (value == null) {
            throw unsuitable(path, Literals.whatSuits(type), text);
        }
        return value;
    }

    /** Reads "[a, b]", or the same without its brackets. Null if it is neither. */
    private Object list(Type generic, String text, String path, int depth) {
        List<String> texts = text.startsWith("[") && text.endsWith("]")
                ? Literals.items(text.substring(1, text.length() - 1)) : null;
        texts = texts != null ? texts : Literals.items(text);
        if (texts == null) {
            return null;
        }
        Class<?> type = erased(generic);
        Type itemType = itemType(generic);
        List<Object> items = new ArrayList<>();
        for (String item : texts) {
            items.add(value(itemType, item, path + "[" + items.size() + "]", depth + 1));
        }
        if (!type.isArray()) {
            return type.isInstance(items) ? items : new LinkedHashSet<>(items);
        }
        Object array = Array.newInstance(type.getComponentType(), items.size());
        for (int i = 0; i < items.size(); i++) {
            Array.set(array, i, items.get(i));
        }
        return array;
    }

    /** Reads "Name(a=1, b=2)", or "Name" alone. Null if it is neither, or of another class. */
    private Object nested(Class<?> wanted, String text, String path, int depth) {
        String[] halves = text.split("\\(", 2);
        List<String> fields = halves.length == 1 ? List.of() : !text.endsWith(")") ? null
                : Literals.items(halves[1].substring(0, halves[1].length() - 1));
        List<Class<?>> found = named(halves[0].strip()).stream()
                .filter(type -> wanted.isAssignableFrom(type) && !isSingle(type)).toList();
        return fields == null || found.size() != 1 ? null
                : object(found.get(0), fields, path, depth);
    }

    private String whatSuits(Type generic) {
        Class<?> type = boxed(erased(generic));
        if (isSingle(type)) {
            return Literals.whatSuits(type);
        }
        if (itemType(generic) != null) {
            return "a [list] with commas, each item " + whatSuits(itemType(generic));
        }
        List<String> forms = own.stream().filter(c -> type.isAssignableFrom(c) && !c.isEnum())
                .map(c -> c.getSimpleName() + "(name=value, ...)").toList();
        return forms.isEmpty() ? "null, since no " + type.getSimpleName() + " can come from outside"
                : listed(forms) + " or null";
    }

    /** Null unless it is an array, a list or a set. */
    private static Type itemType(Type generic) {
        Class<?> type = erased(generic);
        if (generic instanceof GenericArrayType array) {
            return array.getGenericComponentType();
        }
        if (generic instanceof ParameterizedType holder && Collection.class.isAssignableFrom(type)
                && (type.isAssignableFrom(ArrayList.class)
                        || type.isAssignableFrom(LinkedHashSet.class))) {
            Type item = holder.getActualTypeArguments()[0];
            return item instanceof WildcardType wildcard ? wildcard.getUpperBounds()[0] : item;
        }
        return type.getComponentType();
    }

    private static Class<?> erased(Type generic) {
        if (generic instanceof ParameterizedType holder) {
            return erased(holder.getRawType());
        }
        if (generic instanceof GenericArrayType array) {
            return erased(array.getGenericComponentType()).arrayType();
        }
        return generic instanceof Class<?> type ? type : Object.class;
    }

    private static Class<?> boxed(Class<?> type) {
        return type.isPrimitive() ? methodType(type).wrap().returnType() : type;
    }

    private static StateException unsuitable(String path, String suits, String text) {
        return new StateException(path + " needs " + suits + ", not " + quoted(text));
    }

    private static String quoted(String text) {
        return '"' + (text.length() > LONGEST_QUOTED ? text.substring(0, LONGEST_QUOTED) + "..."
                : text) + '"';
    }

    private static String listed(List<String> names) {
        return String.join(", ", names.subList(0, Math.min(names.size(), MOST_LISTED)))
                + (names.size() > MOST_LISTED ? ", ..." : "");
    }
}
