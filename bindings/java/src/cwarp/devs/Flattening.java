package cwarp.devs;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;

/** Turns a tree of models, of any depth, into atomic models and direct connections. */
final class Flattening {
    final List<Connection> connections = new ArrayList<>();
    final List<Wire> betweenSiblings = new ArrayList<>();

    /** A coupling whose ports have been found. The translation may be null. */
    record Wire(Port<?> from, Port<?> to, Function<Object, Object> translation) {
    }

    private Flattening() {
    }

    /**
     * Names and checks the models, and finds their connections.
     *
     * @param identify gives each its host and serial number, depth first in the order of adding
     */
    static Flattening of(Name parent, String name, Component root, Consumer<Component> identify) {
        Flattening flattening = new Flattening();
        Name.check(parent == null ? "the outermost model" : parent, name);
        baptize(root, new Name(parent, name));
        Deque<Component> unexplored = new ArrayDeque<>();
        for (Component model = root; model != null; model = unexplored.poll()) {
            identify.accept(model);
            if (model instanceof Coupled coupled) {
                List<Coupled.Child> children = flattening.open(coupled);
                for (int i = children.size() - 1; i >= 0; i--) {
                    unexplored.push(children.get(i).model());
                }
            }
        }
        for (Wire wire : flattening.betweenSiblings) {
            Connection.resolve(wire.from, wire.to, wire.translation, flattening.connections);
        }
        return flattening;
    }

    private static void baptize(Component model, Name name) {
        if (model.ref().name != null) {
            throw new Fault(name, "this model was added before, as " + model.ref()
                    + "; each place, in each run, needs a new one");
        }
        model.ref().name = name;
        Set<String> names = new HashSet<>();
        for (Port<?> port : model.ref().ports) {
            Name.check(name, port.name());
            if (!names.add(port.name())) {
                throw new Fault(port, "two ports have this name");
            }
        }
    }

    private List<Coupled.Child> open(Coupled model) {
        Ref self = model.ref();
        Coupled.Parts parts = Coupled.takeParts(model);
        Map<String, Ref> byName = new HashMap<>();
        for (Coupled.Child child : parts.children()) {
            Name.check(self, child.name());
            baptize(child.model(), new Name(self.name, child.name()));
            if (byName.put(child.name(), child.model().ref()) != null) {
                throw new Fault(child.model().ref(), "two models have this name");
            }
            self.children.add(child.model().ref());
        }
        for (Coupled.Coupling coupling : parts.couplings()) {
            sort(self, find(self, byName, coupling.from()), find(self, byName, coupling.to()),
                    coupling);
        }
        return parts.children();
    }

    private void sort(Ref self, Port<?> from, Port<?> to, Coupled.Coupling coupling) {
        if (from.owner() == to.owner()) {
            throw Connection.toItself(from, to);
        }
        Connection.checkDirection(from, from.owner() == self, from, to);
        Connection.checkDirection(to, to.owner() != self, from, to);
        if (coupling.translation() == null) {
            Connection.checkTypes(from, to);
        }
        if (from.owner() == self) {
            from.inner.add(new Port.Inner(to, coupling.translation()));
        } else if (to.owner() == self) {
            to.inner.add(new Port.Inner(from, coupling.translation()));
        } else {
            betweenSiblings.add(new Wire(from, to, coupling.translation()));
        }
    }

    private static Port<?> find(Ref self, Map<String, Ref> children, Object end) {
        if (end instanceof String path) {
            int dot = path.lastIndexOf('.');
            Ref owner = dot < 0 ? self : children.get(path.substring(0, dot));
            if (owner == null) {
                throw new Fault(self + "." + path, "there is no such port, as " + self
                        + " has no child " + path.substring(0, dot));
            }
            return owner.port(path.substring(dot + 1));
        }
        if (!(end instanceof Port<?> port)) {
            throw new Fault(self, "couple was given null for a port");
        }
        Name owner = port.owner().name;
        if (port.owner() != self && (owner == null || owner.parent() != self.name)) {
            throw new Fault(self, "can't couple " + port + ", which is neither its own port nor a "
                    + "child's");
        }
        return port;
    }
}
