package cwarp;

import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.Objects;

/**
 * Stands in for {@code System.out} while any run lasts. What a handler writes becomes its event's
 * output, and everything else passes through.
 */
final class SystemOut extends OutputStream {
    private static int runs;
    private static PrintStream installed;
    private static PrintStream replaced;

    private final PrintStream original;

    private SystemOut(PrintStream original) {
        this.original = original;
    }

    static synchronized void capture() {
        runs++;
        if (System.out != installed) {
            replaced = System.out;
            installed = new Unclosable(new SystemOut(replaced));
            System.setOut(installed);
        }
    }

    static synchronized void release() {
        if (--runs == 0 && System.out == installed) {
            System.setOut(replaced);
        }
    }

    @Override
    public void write(int value) {
        write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        Context context = Context.ofThisThread();
        if (context != null) {
            context.write(0, bytes, offset, length);
        } else {
            original.write(bytes, offset, length);
        }
    }

    @Override
    public void flush() {
        if (Context.ofThisThread() == null) {
            original.flush();
        }
    }

    /** A handler's try-with-resources must not silence every later event. */
    private static final class Unclosable extends PrintStream {
        Unclosable(OutputStream out) {
            super(out, false, StandardCharsets.UTF_8);
        }

        @Override
        public void close() {
            flush();
        }
    }
}
