package cwarp;

import java.util.Map;

/**
 * An {@link Entity} that chooses what queries, monitors and traces show of it, as one that hosts
 * other models should. Its methods are called at any time, and so must change nothing.
 */
public interface Shown {
    /** {@return the names and values to show in place of its fields, in order} */
    Map<String, Object> shownFields();

    /**
     * {@return what to show in place of a value, by default that value}
     *
     * @param value one of {@link #shownFields}, or a part of one; perhaps null
     */
    default Object shownAs(Object value) {
        return value;
    }
}
