package cwarp.codec;

/** A quick 64-bit hash that is the same in every JVM. It tells accidents apart, not attacks. */
final class Hash {
    private static final long GOLDEN_RATIO = 0x9e3779b97f4a7c15L;

    private Hash() {
    }

    static long mix(long hash, long word) {
        long mixed = (hash + GOLDEN_RATIO ^ word) * GOLDEN_RATIO;
        return mixed ^ mixed >>> 29;
    }

    static long of(String text) {
        long hash = 0;
        for (int i = 0; i < text.length(); i++) {
            hash = mix(hash, text.charAt(i));
        }
        return hash;
    }

    static long of(long seed, byte[] bytes, int size) {
        long hash = mix(seed, size);
        int at = 0;
        for (; at + Long.BYTES <= size; at += Long.BYTES) {
            hash = mix(hash, (long) Writer.LONGS.get(bytes, at));
        }
        for (; at < size; at++) {
            hash = mix(hash, bytes[at]);
        }
        return hash;
    }
}
