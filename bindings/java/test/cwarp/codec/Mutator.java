package cwarp.codec;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;

/** Damages samples in the ways that trouble a parser. The same seed gives the same inputs. */
final class Mutator {
    private static final int LONGEST = 1 << 17;
    private static final List<String> WORDS = List.of("[", "]", "(", ")", ",", "\"", "\\", "\\u",
            "=", "null", "\n", "\nclass=", "1e9999", "-0x", "/*", "*/", "//", ":", "#", "{", "}");

    private final SplittableRandom random;
    private final List<byte[]> samples;

    Mutator(long seed, List<byte[]> samples) {
        random = new SplittableRandom(seed);
        this.samples = samples;
    }

    byte[] next() {
        byte[] input = sample();
        do {
            input = mutate(input);
        } while (random.nextBoolean());
        return input;
    }

    private byte[] sample() {
        return samples.get(random.nextInt(samples.size()));
    }

    private byte[] mutate(byte[] input) {
        int at = random.nextInt(input.length + 1);
        int one = Math.min(1, input.length - at);
        int some = Math.min(1 + random.nextInt(12), input.length - at);
        byte old = one == 0 ? 0 : input[at];
        return switch (random.nextInt(11)) {
            case 0 -> replace(input, at, one, (byte) (old ^ 1 << random.nextInt(8)));
            case 1 -> replace(input, at, one, (byte) (old + random.nextInt(-2, 3)));
            case 2 -> replace(input, at, one, (byte) random.nextInt(256));
            case 3 -> replace(input, at, one, (byte) random.nextInt(8));
            case 4 -> replace(input, at, one, count());
            case 5 -> replace(input, at, some);
            case 6 -> Arrays.copyOf(input, at);
            case 7 -> replace(input, at, random.nextBoolean() ? some : 0, piece());
            case 8 -> replace(input, at, 0, repeated(Arrays.copyOfRange(input, at, at + some)));
            case 9 -> replace(input, at, 0, repeated(word()));
            default -> replace(input, at, random.nextInt(one + 1), word());
        };
    }

    /** One at or beside a power of two, as the codec writes it. */
    private byte[] count() {
        Probe out = new Probe(null);
        out.writeCount((1L << random.nextInt(random.nextBoolean() ? 33 : 64)) - random.nextInt(2));
        return Arrays.copyOf(out.bytes(), out.size());
    }

    private byte[] piece() {
        byte[] other = sample();
        int at = random.nextInt(other.length + 1);
        return Arrays.copyOfRange(other, at, Math.min(at + random.nextInt(40), other.length));
    }

    private byte[] word() {
        return WORDS.get(random.nextInt(WORDS.size())).getBytes(StandardCharsets.UTF_8);
    }

    private byte[] repeated(byte[] piece) {
        byte[] all = new byte[piece.length << random.nextInt(random.nextInt(8) == 0 ? 15 : 4)];
        for (int i = 0; i < all.length; i++) {
            all[i] = piece[i % piece.length];
        }
        return all;
    }

    private static byte[] replace(byte[] input, int at, int length, byte... others) {
        byte[] result = Arrays.copyOf(input, input.length - length + others.length);
        System.arraycopy(others, 0, result, at, others.length);
        System.arraycopy(input, at + length, result, at + others.length,
                input.length - at - length);
        return result.length > LONGEST ? Arrays.copyOf(result, LONGEST) : result;
    }
}
