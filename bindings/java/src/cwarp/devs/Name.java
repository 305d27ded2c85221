package cwarp.devs;

import java.util.ArrayDeque;
import java.util.Deque;

/** A model's path. It shares its parent's, so that deep trees take linear memory. */
record Name(Name parent, String text) {
    /** Refuses what would make a path ambiguous, or break a line of a trace. */
    static void check(Object where, String text) {
        if (text == null || text.isEmpty() || text.chars().anyMatch(c -> c == '.' || c < ' ')) {
            throw new Fault(where, Text.quote(String.valueOf(text)) + " can't be a name, which "
                    + "must not be empty or have a dot or a control character");
        }
    }

    @Override
    public String toString() {
        Deque<String> parts = new ArrayDeque<>();
        for (Name name = this; name != null; name = name.parent) {
            parts.push(name.text);
        }
        return String.join(".", parts);
    }
}
