package cwarp.devs;

import cwarp.Output;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;

/** Prints what models do to the run's files, where the engine keeps only what commits. */
record Tracer(Output text, Output json) {
    enum Kind {
        START, OUTPUT, INTERNAL, EXTERNAL, CONFLUENT, REMOVED;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** A message as text, taken before a transition can change it. The JSON may be null. */
    record Item(String port, String plain, String json) {
        @Override
        public String toString() {
            return port + (plain.startsWith("{") || plain.startsWith("[") ? plain
                    : plain.equals("null") ? "{}" : "{" + plain + "}");
        }
    }

    boolean wanted() {
        return text.wanted() || json.wanted();
    }

    Item describe(Port<?> port, Object value) {
        return new Item(port.name(), Text.PLAIN.of(value),
                json.wanted() ? Text.JSON.of(value) : null);
    }

    /** The bag may be null. */
    List<Item> describe(Bag bag) {
        if (bag == null || !wanted()) {
            return List.of();
        }
        List<Item> items = new ArrayList<>();
        bag.forEach(message -> items.add(describe(message.port(), message.value())));
        return items;
    }

    void record(Host host, int step, Atomic model, Kind kind, List<Item> messages, double next) {
        boolean hasState = kind != Kind.OUTPUT && kind != Kind.REMOVED;
        if (text.wanted()) {
            StringBuilder line = new StringBuilder(Text.time(host.now()) + " #" + step + " "
                    + model.ref() + " " + kind);
            messages.forEach(item -> line.append(' ').append(item));
            if (hasState) {
                line.append(" -> " + Text.PLAIN.of(model) + " next " + Text.time(next));
            }
            host.print(text, line + "\n");
        }
        if (json.wanted()) {
            StringJoiner list = new StringJoiner(",", "[", "]");
            messages.forEach(item -> list.add("{\"port\":" + Text.quote(item.port) + ",\"value\":"
                    + item.json + "}"));
            String state = !hasState ? ""
                    : ",\"state\":" + Text.JSON.of(model) + ",\"next\":" + Text.JSON.of(next);
            host.print(json, "{\"time\":" + Text.time(host.now()) + ",\"step\":" + step
                    + ",\"model\":" + Text.quote(model.ref().toString()) + ",\"kind\":\"" + kind
                    + "\",\"messages\":" + list + state + "}\n");
        }
    }
}
