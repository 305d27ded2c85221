package cwarp.codec;

import java.nio.charset.StandardCharsets;
import java.util.List;

/** Text as it crosses to and from C. JNI's own strings are in a modified UTF-8, so none does. */
public final class Utf8 {
    private Utf8() {
    }

    /**
     * {@return its bytes, or null for null}
     *
     * @param text any
     */
    public static byte[] utf8(String text) {
        return text == null ? null : text.getBytes(StandardCharsets.UTF_8);
    }

    /**
     * {@return their text, or null for null}
     *
     * @param bytes any
     */
    public static String text(byte[] bytes) {
        return bytes == null ? null : new String(bytes, StandardCharsets.UTF_8);
    }

    /**
     * {@return the texts, each followed by a NUL, as jvm_list takes them}
     *
     * @param texts without NULs
     */
    public static byte[] list(List<String> texts) {
        return utf8(texts.isEmpty() ? "" : String.join("\0", texts) + "\0");
    }
}
