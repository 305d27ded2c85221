package cwarp.devs;

import cwarp.Output;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;

/** Prints transitions to the run's files, where the engine keeps only those that commit. */
record Tracer(Output text, Output json) {
    enum Kind {
        INITIAL, INTERNAL, EXTERNAL, CONFLUENT;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** A message as text, taken before a transition can change it. */
    record Item(String port, String value) {
        static Item of(Port<?> port, Object value) {
            return new Item(port.name(), Text.of(value));
        }

        @Override
        public String toString() {
            return port + ": " + value;
        }
    }

    boolean wanted() {
        return text.wanted() || json.wanted();
    }

    /** Null if there is no bag, or no trace. */
    List<Item> describe(Bag bag) {
        if (bag == null || !wanted()) {
            return null;
        }
        List<Item> items = new ArrayList<>();
        bag.forEach(message -> items.add(Item.of(message.port(), message.value())));
        return items;
    }

    /** Inputs and outputs may be null for none. */
    void record(Host host, Atomic model, Kind kind, List<Item> inputs, List<Item> outputs,
            double next) {
        if (!wanted()) {
            return;
        }
        List<Item> in = inputs == null ? List.of() : inputs;
        List<Item> out = outputs == null ? List.of() : outputs;
        String time = Text.time(host.now());
        String state = Text.ofState(model);
        if (text.wanted()) {
            StringBuilder line = new StringBuilder(time + " " + kind + " " + model.ref());
            out.forEach(item -> line.append("\n  out ").append(item));
            in.forEach(item -> line.append("\n  in ").append(item));
            host.print(text, line + "\n  state " + state + "\n  next " + Text.time(next) + "\n");
        }
        if (json.wanted()) {
            host.print(json, "{\"time\":" + time + ",\"step\":" + host.step() + ",\"model\":"
                    + Text.quote(model.ref().toString()) + ",\"kind\":\"" + kind + "\",\"inputs\":"
                    + asJson(in) + ",\"outputs\":" + asJson(out) + ",\"state\":" + Text.quote(state)
                    + ",\"next\":" + (next == Atomic.INFINITY ? "null" : Text.time(next)) + "}\n");
        }
    }

    private static String asJson(List<Item> items) {
        StringJoiner list = new StringJoiner(",", "[", "]");
        items.forEach(item -> list.add("{\"port\":" + Text.quote(item.port) + ",\"value\":"
                + Text.quote(item.value) + "}"));
        return list.toString();
    }
}
