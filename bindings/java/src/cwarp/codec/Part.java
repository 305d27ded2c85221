package cwarp.codec;

/** What one JDK class adds to the body of its objects, and to those of its subclasses. */
record Part(Save save, Load load) {
    /** Writes the part. */
    interface Save {
        void write(Writer out, Object object) throws Throwable;
    }

    /** Fills the part in, in an object whose fields are all zero. */
    interface Load {
        void read(Reader in, Object object) throws Throwable;
    }
}
