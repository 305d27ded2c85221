package cwarp.devs;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/**
 * Dynamic structure (Barros, 1997). A new model lives in its creator's host, under the next number
 * of that host's counter. Every other change is an event to the host of the sender or model that it
 * concerns, so changes apply in the order of their authors' identities, and then as they were made.
 */
final class Structure {
    private final Host host;

    /** An event that reaches a host between a step's transitions and the next step's outputs. */
    interface Change {
        void apply(Host host, int author);
    }

    record Remove(long serial, int step) implements Change {
        @Override
        public void apply(Host host, int author) {
            host.evict(serial, step);
        }
    }

    record Reroute(long serial, int port, Route route, boolean coupled) implements Change {
        @Override
        public void apply(Host host, int author) {
            Simulator sender = host.find(serial);
            if (sender != null && coupled) {
                sender.routesToChange().add(port, route);
            } else if (sender != null) {
                sender.routesToChange().remove(port, route);
            }
        }
    }

    /** The answer to a message for a model that was removed. It only frees memory, at any step. */
    record Gone(long serial) implements Change {
        @Override
        public void apply(Host host, int author) {
            host.simulators().forEach(sender -> sender.routesToChange().forget(author, serial));
        }
    }

    Structure(Host host) {
        this.host = host;
    }

    void add(Name parent, String name, Component root) {
        List<Simulator> added = new ArrayList<>();
        Flattening flat = Flattening.of(parent, name, root, model -> {
            model.ref().host = host.id();
            model.ref().serial = host.nextSerial();
            if (model instanceof Atomic atomic) {
                added.add(host.admit(atomic));
            }
        });
        for (Connection connection : flat.connections) {
            reroute(connection, true).apply(host, host.id());
        }
        added.forEach(simulator -> simulator.start(true));
    }

    void remove(Ref model) {
        checkAdded(model, model);
        for (Ref atomic : model.atomics()) {
            host.send(atomic.host, 0, new Remove(atomic.serial, host.step()));
        }
    }

    void couple(Port<?> from, Port<?> to, Function<Object, Object> translation) {
        List<Connection> connections = resolve(from, to, translation);
        if (translation == null) {
            Connection.checkTypes(from, to);
        }
        connections.forEach(each -> host.send(each.from().owner().host, 0, reroute(each, true)));
    }

    void uncouple(Port<?> from, Port<?> to) {
        resolve(from, to, null)
                .forEach(each -> host.send(each.from().owner().host, 0, reroute(each, false)));
    }

    private static List<Connection> resolve(Port<?> from, Port<?> to,
            Function<Object, Object> translation) {
        checkAdded(from.owner(), from);
        checkAdded(to.owner(), to);
        List<Connection> connections = new ArrayList<>();
        Connection.resolve(from, to, translation, connections);
        return connections;
    }

    private static Reroute reroute(Connection connection, boolean coupled) {
        return new Reroute(connection.from().owner().serial, connection.from().index,
                connection.route(), coupled);
    }

    private static void checkAdded(Ref model, Object named) {
        if (model.name == null) { // the caller's path is put in front
            throw new IllegalArgumentException(named + " is not part of the run; add it first");
        }
    }
}
