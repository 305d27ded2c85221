package cwarp;

import static cwarp.codec.Utf8.utf8;

import java.nio.file.Path;
import java.util.Objects;

/** Checks of what callers of {@link Simulation} and {@link Control} pass. */
final class Arguments {
    private Arguments() {
    }

    static void require(boolean holds, String rule, Object given) {
        if (!holds) {
            throw new IllegalArgumentException(rule + "; it was given " + given);
        }
    }

    static void requireCount(String method, int count, int most) {
        require(count >= 1 && count <= most, method + " needs a count from 1 to " + most, count);
    }

    /** The value as text that C can take. */
    static String plain(Object value, String what) {
        String text = Objects.requireNonNull(value, what).toString();
        if (text.indexOf('\0') >= 0) {
            throw new IllegalArgumentException("the " + what + " can't have a NUL character");
        }
        return text;
    }

    /** It is made absolute, since C's current folder need not be Java's. */
    static byte[] path(Path path, String what) {
        require(!plain(path, what).isEmpty(), "a " + what + " needs a name", "\"\"");
        return utf8(path.toFile().getAbsolutePath());
    }
}
