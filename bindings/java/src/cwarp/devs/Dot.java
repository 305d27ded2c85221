package cwarp.devs;

import cwarp.Output;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** The structure as built, for Graphviz: a cluster for each coupled model, and the connections. */
record Dot(Output file, Ref root, List<Connection> connections) {
    void write(Host host) {
        host.print(file, "digraph " + Text.quote(root.toString()) + " {\n  node [shape=box];\n");
        Deque<Object> unwritten = new ArrayDeque<>();
        for (Object next = root; next != null; next = unwritten.poll()) {
            if (!(next instanceof Ref model)) {
                host.print(file, next.toString());
            } else if (model.isAtomic()) {
                host.print(file, "  m" + model.host + " [" + label(model.name.text()) + "];\n");
            } else {
                host.print(file, "  subgraph cluster_" + model.serial + " {\n  "
                        + label(model.name.text()) + ";\n");
                unwritten.push("  }\n");
                for (int i = model.children.size() - 1; i >= 0; i--) {
                    unwritten.push(model.children.get(i));
                }
            }
        }
        for (Connection each : connections) {
            host.print(file, "  m" + each.from().owner().host + " -> m" + each.to().owner().host
                    + " [" + label(each.from().name() + " > " + each.to().name())
                    + (each.translations().isEmpty() ? "" : ", style=dashed") + "];\n");
        }
        host.print(file, "}\n");
    }

    private static String label(String text) {
        return "label=" + Text.quote(text);
    }
}
