package cwarp.pack;

/** What is wrong with the user's input, in words for the user. */
final class Problem extends RuntimeException {
    private static final long serialVersionUID = 1;

    Problem(String message) {
        super(message);
    }
}
