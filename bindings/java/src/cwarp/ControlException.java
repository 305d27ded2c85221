package cwarp;

import cwarp.SimulationException.Status;
import java.util.OptionalDouble;

/** An order of a {@link Control} that got no answer, or was refused and has changed nothing. */
public final class ControlException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** What went wrong. */
    private final Status status;
    /** NaN unless a command was too early. */
    private final double earliest;

    ControlException(Status status, String message, double earliest) {
        super(message);
        this.status = status;
        this.earliest = earliest;
    }

    /**
     * {@return what went wrong} It is {@code BAD_INPUT} if the order was refused or there is no
     * such run, {@code FAILED} if the run has gone or doesn't answer, and {@code INTERRUPTED} if
     * the thread was interrupted or the control closed; the order may then still be carried out.
     */
    public Status status() {
        return status;
    }

    /** {@return for a command whose time was committed already, the earliest that is possible} */
    public OptionalDouble earliest() {
        return Double.isNaN(earliest) ? OptionalDouble.empty() : OptionalDouble.of(earliest);
    }
}
