package cwarp;

/**
 * A run that didn't reach its end. For a model error the message has the entity, the time and the
 * model's own stack trace, from whichever process it was in.
 */
public final class SimulationException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** Why the run ended. */
    private final Status status;
    /** What it had printed by then. */
    private final String output;

    /** Why a run ended early. */
    public enum Status {
        /** A committed event failed, or a check has findings. */
        MODEL_ERROR(1),
        /** A setting, a parameter, the folder or the model was refused. */
        BAD_INPUT(2),
        /** The runtime or an LP process failed. */
        FAILED(3),
        /** The waiting thread was interrupted, or the simulation was closed. */
        INTERRUPTED(130);

        private final int exitCode;

        Status(int exitCode) {
            this.exitCode = exitCode;
        }

        /** {@return the exit status that the {@code cwarp} command has in this case} */
        public int exitCode() {
            return exitCode;
        }

        static Status of(int exitCode) {
            for (Status status : values()) {
                if (status.exitCode == exitCode) {
                    return status;
                }
            }
            return FAILED;
        }
    }

    SimulationException(Status status, String message, String output, Throwable cause) {
        super(message, cause);
        this.status = status;
        this.output = output;
    }

    /** {@return why the run ended} */
    public Status status() {
        return status;
    }

    /** {@return the output so far, with the failing event's own; empty if it was streamed} */
    public String output() {
        return output;
    }
}
