package cwarp.check;

/** The calls into native/inspector.c. {@code b} is a cw_builder, and text is UTF-8. */
final class Engine {
    private Engine() {
    }

    /** Null outside a check. */
    static native long[] clues(long b);

    static native boolean isTwin(long b);

    static native void inspect(long b, Inspector inspector);

    static native void report(long b, byte[] deed, byte[] advice, boolean fatal);

    static native void leaveClue(long b, long clue);
}
