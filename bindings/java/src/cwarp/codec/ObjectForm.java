package cwarp.codec;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/**
 * An object written field by field, superclasses first and each class's fields by name. The steps
 * are composed into one method handle, which the JIT compiles as if it were written by hand. If all
 * its fields hold values, the object is a leaf and they go in its head.
 */
final class ObjectForm extends Form {
    private static final MethodHandle NOTHING =
            MethodHandles.empty(methodType(void.class, Object.class, Object.class));

    private final Steps steps;
    private final boolean hasText;

    private ObjectForm(Class<?> type, boolean flat, boolean hasText, MethodHandle write,
            MethodHandle fill) {
        super(flat ? Shape.LEAF : Shape.BRANCH);
        this.hasText = hasText;
        MethodHandle finish = MethodHandles.dropArguments(MethodHandles.identity(Object.class), 0,
                Object.class);
        if (flat) {
            finish = MethodHandles.foldArguments(finish, fill);
        }
        steps = Steps.of(write, fill,
                MethodHandles.collectArguments(finish, 1, Access.allocator(type)));
    }

    /** The form of the classes in a lineage, which runs from a superclass down to the type. */
    static ObjectForm of(Class<?> type, List<Class<?>> lineage) {
        List<MethodHandle> writes = new ArrayList<>();
        List<MethodHandle> fills = new ArrayList<>();
        boolean flat = true;
        boolean hasText = false;
        for (Class<?> level : lineage) {
            for (Field field : stateFields(level)) {
                writes.add(MethodHandles.filterArguments(writer(field.getType()), 1,
                        Access.getter(field)));
                fills.add(MethodHandles.permuteArguments(MethodHandles.filterArguments(
                        Access.setter(field), 1, reader(field.getType())), NOTHING.type(), 1, 0));
                flat &= holdsOnlyValues(field.getType());
                hasText |= field.getType() == String.class;
            }
            Part part = JdkClasses.part(level);
            if (part != null) {
                writes.add(Access.method(Part.Save.class, "write", Writer.class, Object.class)
                        .bindTo(part.save()));
                fills.add(Access.method(Part.Load.class, "read", Reader.class, Object.class)
                        .bindTo(part.load()));
                flat = false;
            }
        }
        return new ObjectForm(type, flat, hasText, inTurn(writes), inTurn(fills));
    }

    /** The fields that one class declares and that are written one by one, in their order. */
    static List<Field> stateFields(Class<?> level) {
        if (Types.isJdk(level) && !level.isHidden()) {
            return JdkClasses.fields(level);
        }
        return Arrays.stream(level.getDeclaredFields())
                .filter(field ->
                        (field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0)
                .sorted(Comparator.comparing(Field::getName)).toList();
    }

    private static boolean holdsOnlyValues(Class<?> type) {
        return type.isPrimitive() || type.isEnum()
                || Modifier.isFinal(type.getModifiers()) && ValueForms.isValue(type);
    }

    private static String suffix(Class<?> primitive) {
        String name = primitive.getName();
        return Character.toUpperCase(name.charAt(0)) + name.substring(1);
    }

    private static MethodHandle writer(Class<?> type) {
        if (type.isPrimitive()) {
            return Access.method(Writer.class, "write" + suffix(type), type);
        }
        return type.isEnum() ? Access.method(Writer.class, "writeEnum", Enum.class)
                : Access.method(Writer.class, "writeReference", Object.class);
    }

    private static MethodHandle reader(Class<?> type) {
        if (type.isEnum()) {
            return MethodHandles.insertArguments(
                    Access.method(Reader.class, "readEnum", Object[].class), 1,
                    (Object) type.getEnumConstants());
        }
        return Access.method(Reader.class, "read" + (type.isPrimitive() ? suffix(type)
                : holdsOnlyValues(type) ? "Value" : "Reference"));
    }

    /** A balanced tree, so that a class with hundreds of fields stays shallow. */
    private static MethodHandle inTurn(List<MethodHandle> steps) {
        if (steps.size() <= 1) {
            return steps.isEmpty() ? NOTHING : steps.get(0);
        }
        int half = steps.size() / 2;
        return MethodHandles.foldArguments(inTurn(steps.subList(half, steps.size())),
                inTurn(steps.subList(0, half)));
    }

    /** Null unless the object is a leaf, and so is all in its head. */
    Steps leafSteps() {
        return shape() == Shape.LEAF ? steps : null;
    }

    void writeFields(Writer out, Object object) throws Throwable {
        steps.write(out, object);
    }

    void readFields(Reader in, Object object) throws Throwable {
        steps.fill(in, object);
    }

    @Override
    boolean mayHoldMuch() {
        return hasText || super.mayHoldMuch();
    }

    @Override
    void writeHead(Writer out, Object object) throws Throwable {
        if (shape() == Shape.LEAF) {
            writeFields(out, object);
        }
    }

    @Override
    Object readHead(Reader in) throws Throwable {
        return steps.create(in);
    }

    @Override
    void writeBody(Writer out, Object object) throws Throwable {
        if (shape() == Shape.BRANCH) {
            writeFields(out, object);
        }
    }

    @Override
    void readBody(Reader in, Object object) throws Throwable {
        if (shape() == Shape.BRANCH) {
            readFields(in, object);
        }
    }
}
