package cwarp.devs;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;

/**
 * A direct connection between two atomic models (Chen and Vangheluwe, 2010), with the translations
 * of the couplings that it stands for, in the order that a message meets them.
 */
record Connection(Port<?> from, Port<?> to, List<Function<Object, Object>> translations) {
    static final int MOST = 20_000_000;

    /** A port, and the translations between it and the coupling that is being resolved. */
    private record End(Port<?> port, List<Function<Object, Object>> translations) {
    }

    /** Checks a coupling from one model's output to another's input, and adds what it comes to. */
    static void resolve(Port<?> from, Port<?> to, Function<Object, Object> translation,
            List<Connection> into) {
        checkDirection(from, false, from, to);
        checkDirection(to, true, from, to);
        if (from.owner().equals(to.owner())) {
            throw toItself(from, to);
        }
        List<End> targets = endsOf(to);
        for (End source : endsOf(from)) {
            checkCount((long) into.size() + targets.size(), from);
            List<Function<Object, Object>> first = join(source.translations, listOf(translation));
            for (End target : targets) {
                if (source.port.owner().equals(target.port.owner())) {
                    throw toItself(source.port, target.port);
                }
                into.add(new Connection(source.port, target.port,
                        join(first, target.translations)));
            }
        }
    }

    static void checkTypes(Port<?> from, Port<?> to) {
        if (!to.type.isAssignableFrom(from.type)) {
            throw new Fault(to, "takes " + to.type.getSimpleName() + ", but is coupled to " + from
                    + ", which gives " + from.type.getSimpleName() + ". Add a translation");
        }
    }

    static void checkDirection(Port<?> port, boolean mustBeInput, Port<?> from, Port<?> to) {
        if (port.isInput != mustBeInput) {
            throw new Fault(port, "is an " + (port.isInput ? "input" : "output")
                    + ", so nothing can be coupled from " + from + " to " + to);
        }
    }

    static Fault toItself(Port<?> from, Port<?> to) {
        return new Fault(to, "is coupled to " + from + ", but a model can't be coupled to itself");
    }

    @SuppressWarnings("unchecked")
    static Function<Object, Object> untyped(Function<?, ?> translation) {
        return (Function<Object, Object>) Objects.requireNonNull(translation, "no translation");
    }

    /** The atomic models' ports behind a port, found without recursion. */
    private static List<End> endsOf(Port<?> port) {
        List<End> ends = new ArrayList<>();
        Deque<End> unexplored = new ArrayDeque<>();
        for (End end = new End(port, List.of()); end != null; end = unexplored.poll()) {
            List<Port.Inner> inner = end.port.inner;
            if (inner == null) {
                ends.add(end);
                checkCount(ends.size(), port);
                continue;
            }
            for (int i = inner.size() - 1; i >= 0; i--) {
                List<Function<Object, Object>> own = listOf(inner.get(i).translation());
                unexplored.push(new End(inner.get(i).port(),
                        port.isInput ? join(end.translations, own) : join(own, end.translations)));
            }
        }
        return ends;
    }

    private static void checkCount(long count, Port<?> port) {
        if (count > MOST) {
            throw new Fault(port, "the couplings come to more than " + MOST + " connections");
        }
    }

    private static <T> List<T> listOf(T optional) {
        return optional == null ? List.of() : List.of(optional);
    }

    private static <T> List<T> join(List<T> first, List<T> second) {
        if (first.isEmpty() || second.isEmpty()) {
            return first.isEmpty() ? second : first;
        }
        List<T> both = new ArrayList<>(first);
        both.addAll(second);
        return both;
    }

    Route route() {
        return new Route(to.owner().host, to.owner().serial, to.index,
                translations.isEmpty() ? null : translations);
    }
}
