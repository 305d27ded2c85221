package cwarp.devs;

/** A mistake in a DEVS model, worded with the path of the model or port. */
final class Fault extends RuntimeException {
    private static final long serialVersionUID = 1;

    Fault(Object where, String what) {
        this(where, what, null);
    }

    Fault(Object where, String what, Throwable cause) {
        super(where + ": " + what, cause, false, false);
    }

    @Override
    public String toString() {
        return getMessage();
    }
}
