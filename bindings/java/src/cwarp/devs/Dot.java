package cwarp.devs;

import cwarp.Output;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * The model as build left it, in Graphviz DOT. An atomic model is a box, and a coupled one a
 * cluster with a node for each port.
 */
record Dot(Output file, Ref root, List<Flattening.Wire> betweenSiblings) {
    void write(Host host) {
        host.print(file, "digraph { rankdir=LR node [shape=box]\n");
        List<Flattening.Wire> wires = new ArrayList<>(betweenSiblings);
        Deque<Object> unwritten = new ArrayDeque<>();
        for (Object next = root; next != null; next = unwritten.poll()) {
            if (!(next instanceof Ref model)) {
                host.print(file, next.toString());
            } else if (model.isAtomic()) {
                host.print(file, "n" + model.host + " [" + label(model.name.text()) + "]\n");
            } else {
                open(host, model, wires);
                unwritten.push("}\n");
                for (int i = model.children.size() - 1; i >= 0; i--) {
                    unwritten.push(model.children.get(i));
                }
            }
        }
        for (Flattening.Wire wire : wires) {
            host.print(file, nodeOf(wire.from()) + " -> " + nodeOf(wire.to()) + " [style="
                    + (wire.translation() == null ? "solid" : "dashed")
                    + endLabel(" tail", wire.from()) + endLabel(" head", wire.to()) + "]\n");
        }
        host.print(file, "}\n");
    }

    private void open(Host host, Ref coupled, List<Flattening.Wire> wires) {
        host.print(file, "subgraph cluster_" + coupled.serial + " { " + label(coupled.name.text())
                + "\n");
        for (Port<?> port : coupled.ports) {
            host.print(file, nodeOf(port) + " [shape=cds " + label(port.name()) + "]\n");
            for (Port.Inner inner : port.inner) {
                wires.add(new Flattening.Wire(port.isInput ? port : inner.port(),
                        port.isInput ? inner.port() : port, inner.translation()));
            }
        }
    }

    private static String nodeOf(Port<?> port) {
        Ref owner = port.owner();
        return owner.isAtomic() ? "n" + owner.host : "c" + owner.serial + "_" + port.index;
    }

    private static String endLabel(String end, Port<?> port) {
        return port.owner().isAtomic() ? end + label(port.name()) : "";
    }

    private static String label(String text) {
        return "label=" + Text.quote(text);
    }
}
