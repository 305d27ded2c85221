package cwarp.codec;

/**
 * A class as one model's bytes know it.
 *
 * @param type the class
 * @param name the same in every JVM
 * @param tag its tag, or {@link #NAMED} if the schema has none for it
 * @param form how its objects are written
 * @param constants those of its objects that are constants, or null
 * @param isEntity whether it is a class of entities
 * @param layout a hash of its fields, which goes with a name since the signature doesn't cover it
 */
record Kind(Class<?> type, String name, int tag, Form form, Constants.Group constants,
        boolean isEntity, int layout) {
    // A reference starts with one of these tags, or with that of a class.

    /** Nothing follows. */
    static final int NULL = 0;
    /** The number of an object met earlier follows; the root's is 0. */
    static final int SEEN = 1;
    /** The number of a constant follows. */
    static final int CONSTANT = 2;
    /** A class's place among those named so far follows, and if it is new, its name and layout. */
    static final int NAMED = 3;
    static final int FIRST_CLASS = 4;
}
