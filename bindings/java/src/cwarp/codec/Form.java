package cwarp.codec;

/**
 * How the objects of one class are written. The head goes where an object is first referred to, and
 * is enough to create it. The body follows once the objects met earlier have had theirs.
 *
 * <p>Invariant: a head refers only to values, so nothing recurses however deep the graph is, and
 * every object exists before a body needs it, so any cycle can be closed.
 */
abstract class Form {
    /** What a form's objects consist of. */
    enum Shape {
        /** A head, and no identity worth keeping. */
        VALUE,
        /** A head, and an identity. */
        LEAF,
        /** A head, an identity and a body. */
        BRANCH,
        /** They can't be state. */
        REFUSED
    }

    private final Shape shape;

    Form(Shape shape) {
        this.shape = shape;
    }

    final Shape shape() {
        return shape;
    }

    /** Whether an object may refer to more than small values. */
    boolean mayHoldMuch() {
        return shape == Shape.BRANCH;
    }

    abstract void writeHead(Writer out, Object object) throws Throwable;

    abstract Object readHead(Reader in) throws Throwable;

    void writeBody(Writer out, Object object) throws Throwable {
        // Only a branch has one.
    }

    void readBody(Reader in, Object object) throws Throwable {
        // Only a branch has one.
    }

    /** Stands in for a class that can't be state. */
    static final class Refused extends Form {
        private final String reason;

        Refused(String reason) {
            super(Shape.REFUSED);
            this.reason = reason;
        }

        /** What follows the path in a message. */
        String reason() {
            return reason;
        }

        @Override
        void writeHead(Writer out, Object object) {
            // To a probe it is opaque.
        }

        @Override
        Object readHead(Reader in) {
            throw new IllegalStateException("an object " + reason);
        }
    }
}
