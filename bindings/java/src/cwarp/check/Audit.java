package cwarp.check;

import cwarp.check.Listing.Method;
import cwarp.check.Snapshot.Node;
import cwarp.codec.Types;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What is amiss in the code that build and the handlers can reach, whether or not they run it. */
final class Audit {
    static final String BUILD_ADVICE = "Every process builds for itself. Let build depend only on"
            + " its parameters and on Builder.draws().";

    private static final int MOST_PLACES = 3;
    private static final Pattern ITERATION = Pattern.compile("iterator|forEach|stream|toArray");
    private static final Pattern VIEW = Pattern.compile("keySet|values|entrySet");
    private static final Pattern STREAM = Pattern.compile(
            "Ljava/(io/(Print|Buffered|Data|Object)?(Writer|Reader|(In|Out)putStream|Stream)"
                    + "|util/Scanner);");
    private static final Pattern SEVERAL_IMMUTABLE = Pattern.compile(
            "java.util.(Set.of\\((\\[|(L[^;]*;){2})|Map.of\\((L[^;]*;){4}"
                    + "|Map.ofEntries|(Set|Map).copyOf).*");

    private final Program program;
    private final Map<Field, List<Op>> uses = new HashMap<>(); // by handlers
    private final Map<Field, String> disorders = new HashMap<>();
    private final boolean buildOpensFiles;

    /** After a fatal one the handler must not run. */
    record Flaw(String deed, String advice, boolean fatal) {
    }

    Audit(Program program, Classes classes, Commons commons) {
        this.program = program;
        opsOf(program.handlers().values().stream().flatMap(List::stream).flatMap(Set::stream)
                .distinct().toList()).forEach(op -> op.field().ifPresent(
                        field -> uses.computeIfAbsent(field, f -> new ArrayList<>()).add(op)));
        for (Node node : commons.snapshot().nodes()) {
            Contents contents = node.contents();
            for (int slot = 0; contents.field(slot) != null; slot++) {
                Field field = contents.field(slot);
                if (!disorders.containsKey(field)) {
                    Order.flawOf(contents.get(slot), classes)
                            .ifPresent(flaw -> disorders.put(field, flaw));
                }
            }
        }
        buildOpensFiles = opsOf(program.build()).anyMatch(op -> op.isCall()
                && op.result().filter(AutoCloseable.class::isAssignableFrom).isPresent()
                && Taboo.of(op).orElse(null) == Taboo.FILE);
    }

    private static Stream<Op> opsOf(Collection<Method> methods) {
        return methods.stream().flatMap(method -> method.code().stream());
    }

    /** The first few lines where handlers set or get the field, which may be null. */
    String placesOf(Field field, boolean setting) {
        return uses.getOrDefault(field, List.of()).stream()
                .filter(op -> op.writesField() == setting).map(Op::place).distinct()
                .limit(MOST_PLACES).collect(Collectors.joining(", "));
    }

    /** The transient fields that an entity's handlers read, its own or in what it holds. */
    Set<Field> transientsReadBy(Class<?> entityClass) {
        return program.handlers().get(entityClass).stream().flatMap(Audit::opsOf)
                .filter(Op::readsField).flatMap(op -> op.field().stream()).filter(Transients::is)
                .collect(Collectors.toCollection(LinkedHashSet::new));
    }

    /** Build's calls whose results vary, with their lines. */
    List<String> varyingCallsOfBuild() {
        List<String> calls = new ArrayList<>();
        for (Method method : program.build()) {
            for (int at = 0; at < method.code().size(); at++) {
                Op op = method.code().get(at);
                if (tabooAt(method, at).filter(Taboo::varies).isPresent()) {
                    calls.add(nameOf(op) + " at " + op.place());
                }
            }
        }
        return calls.stream().distinct().limit(MOST_PLACES).toList();
    }

    /** Two builds in one JVM, and within one second, may agree where two processes would not. */
    List<Flaw> flawsOfBuild() {
        List<Flaw> flaws = new ArrayList<>();
        for (Method method : program.build()) {
            List<Op> code = method.code();
            for (int at = 0; at < code.size(); at++) {
                Op op = code.get(at);
                disorderAt(code, at).ifPresent(flaws::add);
                if (tabooAt(method, at).filter(t -> t.varies() && t != Taboo.PROCESS).isPresent()) {
                    fieldSetFrom(code, at).filter(f -> !placesOf(f, false).isEmpty()).ifPresent(
                            field -> flaws.add(new Flaw("sets `" + Classes.fieldName(field)
                                    + "`, which handlers read, from " + nameOf(op) + " at "
                                    + op.place(), BUILD_ADVICE, false)));
                }
            }
        }
        return flaws;
    }

    /** The field that the expression with this instruction is assigned to. */
    private static Optional<Field> fieldSetFrom(List<Op> code, int at) {
        for (Op op : code.subList(at + 1, code.size())) {
            if (op.writesField()) {
                return op.field();
            }
            boolean used = op.descriptor().endsWith(")V") && !op.name().equals("<init>");
            if (used || op.code().matches(".*(store|return|throw|switch).*|pop2?|if.*|goto.*")) {
                break;
            }
        }
        return Optional.empty();
    }

    /** {@code handler} is an index into {@link Program#HANDLERS}. */
    Collection<Flaw> flawsOf(Class<?> entityClass, int handler) {
        Map<String, Flaw> flaws = new LinkedHashMap<>(); // one of a kind for each line
        for (Method method : program.handlers().get(entityClass).get(handler)) {
            List<Op> code = method.code();
            for (int at = 0; at < code.size(); at++) {
                Op op = code.get(at);
                tabooAt(method, at).map(taboo -> new Flaw((op.isCall() ? "can call " : "can use ")
                        + nameOf(op) + " at " + op.place(), taboo.advice(), taboo == Taboo.EXIT))
                        .or(() -> openFileIn(op))
                        .ifPresent(flaw -> flaws.putIfAbsent(op.place() + flaw.advice(), flaw));
                disorderAt(code, at).ifPresent(flaw -> flaws.put(flaw.deed(), flaw));
            }
        }
        return flaws.values();
    }

    private Optional<Flaw> openFileIn(Op op) {
        if (!buildOpensFiles || !op.readsField() || !STREAM.matcher(op.descriptor()).matches()) {
            return Optional.empty();
        }
        return op.field().map(field -> new Flaw("can use the stream `" + Classes.fieldName(field)
                + "` at " + op.place(), Taboo.FILE.advice(), false));
    }

    private static Optional<Taboo> tabooAt(Method method, int at) {
        Op op = method.code().get(at);
        Optional<Taboo> taboo = Taboo.of(op);
        if (op.isCall() && (op.name() + op.descriptor()).equals("hashCode()I")) {
            // Javac names Object as the owner for a class that has no hashCode of its own.
            Optional<Class<?>> receiver = op.owner().equals(Object.class.getName())
                    ? producer(method.code(), at).flatMap(i -> method.code().get(i).result())
                    : op.ownerClass();
            taboo = receiver.filter(type -> Types.hashesByIdentity(type) && type != Object.class
                    && (type.isEnum() || type.isArray() || type == Enum.class
                            || !Modifier.isAbstract(type.getModifiers())))
                    .map(type -> Taboo.IDENTITY);
        }
        // What a hash code does to the order of a collection is judged where that is kept.
        return taboo.filter(t -> t != Taboo.IDENTITY || !method.name().equals("hashCode"));
    }

    /** The instruction that gave the receiver of a call that takes nothing, or just a lambda. */
    private static Optional<Integer> producer(List<Op> code, int call) {
        int at = call - 1;
        if (at >= 0 && code.get(at).lambda() != null) {
            String captures = code.get(at).descriptor().replaceAll("L[^;]*;", "L").replace("[", "");
            at -= captures.indexOf(')');
        } else if (!code.get(call).descriptor().startsWith("()")) {
            at = -1;
        }
        return at >= 0 ? Optional.of(at) : Optional.empty();
    }

    /** The same, but through a variable to what was last stored in it. */
    private static Optional<Integer> origin(List<Op> code, int call) {
        return producer(code, call).map(load -> {
            for (int at = load; at > 0 && code.get(load).code().equals("aload"); at--) {
                if (code.get(at).code().equals("astore")
                        && code.get(at).name().equals(code.get(load).name())) {
                    return at - 1;
                }
            }
            return load;
        });
    }

    private Optional<Flaw> disorderAt(List<Op> code, int at) {
        Op op = code.get(at);
        if (!op.isVirtualCall() || !ITERATION.matcher(op.name()).matches()) {
            return Optional.empty();
        }
        return origin(code, at)
                .flatMap(i -> isView(code.get(i)) ? origin(code, i) : Optional.of(i))
                .map(code::get).flatMap(source -> disorderOf(source, op.place()));
    }

    private static boolean isView(Op op) {
        return op.isVirtualCall() && VIEW.matcher(op.name()).matches();
    }

    private Optional<Flaw> disorderOf(Op source, String place) {
        String member = source.owner() + "." + source.name() + source.descriptor();
        if (SEVERAL_IMMUTABLE.matcher(member).matches()) {
            return Optional.of(new Flaw("can iterate over " + nameOf(source) + " at " + place,
                    Order.flawOfImmutable(source.owner().endsWith("Map")), false));
        }
        return source.field().filter(disorders::containsKey).map(field -> new Flaw(
                "can iterate over `" + Classes.fieldName(field) + "` at " + place,
                disorders.get(field), false));
    }

    private static String nameOf(Op op) {
        String owner = op.ownerClass().map(Types::nameOf).orElse(op.owner());
        String arguments = !op.isCall() ? "" : op.descriptor().startsWith("()") ? "()" : "(...)";
        return (op.name().equals("<init>") ? "new " + owner : owner + "." + op.name()) + arguments;
    }
}
