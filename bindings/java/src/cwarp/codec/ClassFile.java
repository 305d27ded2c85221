package cwarp.codec;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDesc;
import java.lang.constant.DirectMethodHandleDesc;
import java.lang.constant.DynamicCallSiteDesc;
import java.lang.constant.MethodHandleDesc;
import java.lang.constant.MethodTypeDesc;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * What a class's code mentions, which reflection doesn't tell: other classes, string literals and
 * lambdas. The layout is that of chapter 4 of the Java Virtual Machine Specification.
 */
public final class ClassFile {
    private static final int UTF8 = 1;
    private static final int INTEGER = 3;
    private static final int FLOAT = 4;
    private static final int LONG = 5;
    private static final int DOUBLE = 6;
    private static final int CLASS = 7;
    private static final int STRING = 8;
    private static final int INTERFACE_METHOD = 11;
    private static final int METHOD_HANDLE = 15;
    private static final int METHOD_TYPE = 16;
    private static final int INVOKE_DYNAMIC = 18;
    private static final int MODULE = 19;
    private static final int PACKAGE = 20;
    private static final Pattern IN_DESCRIPTOR =
            Pattern.compile("L([\\p{javaJavaIdentifierPart}/]++)[;<]");

    private final String path;
    private final List<Entry> pool = new ArrayList<>();
    private final List<int[]> bootstraps = new ArrayList<>();

    private record Entry(int tag, int first, int second, String text) {
    }

    /**
     * Reads a class file. This and every method throw {@link StateException} if it is damaged.
     *
     * @param path its name, for messages
     * @param bytes its content, or null for one that mentions nothing
     */
    public ClassFile(String path, byte[] bytes) {
        this.path = path;
        try {
            if (bytes != null) {
                parse(new DataInputStream(new ByteArrayInputStream(bytes)));
            }
        } catch (IOException | IndexOutOfBoundsException e) {
            throw unreadable(path, e);
        }
    }

    /** It mentions nothing if the class's loader doesn't offer its file. */
    static ClassFile of(Class<?> type) {
        String path = "/" + type.getName().replace('.', '/') + ".class";
        try (InputStream stream = type.getResourceAsStream(path)) {
            return new ClassFile(path, stream == null ? null : stream.readAllBytes());
        } catch (IOException e) {
            throw unreadable(path, e);
        }
    }

    private static StateException unreadable(String path, Exception cause) {
        return new StateException("can't read " + path + " as a class file: " + cause, cause);
    }

    private void parse(DataInputStream in) throws IOException {
        in.skipNBytes(8);
        Entry unused = new Entry(0, 0, 0, null);
        pool.add(unused);
        for (int count = in.readUnsignedShort(); pool.size() < count;) {
            int tag = in.readUnsignedByte();
            pool.add(switch (tag) {
                case UTF8 -> new Entry(tag, 0, 0, in.readUTF());
                case INTEGER, FLOAT -> new Entry(tag, in.readInt(), 0, null);
                case LONG, DOUBLE -> new Entry(tag, in.readInt(), in.readInt(), null);
                case CLASS, STRING, METHOD_TYPE, MODULE, PACKAGE ->
                    new Entry(tag, in.readUnsignedShort(), 0, null);
                case METHOD_HANDLE ->
                    new Entry(tag, in.readUnsignedByte(), in.readUnsignedShort(), null);
                default -> new Entry(tag, in.readUnsignedShort(), in.readUnsignedShort(), null);
            });
            if (tag == LONG || tag == DOUBLE) {
                pool.add(unused);
            }
        }
        in.skipNBytes(6);
        in.skipNBytes(2L * in.readUnsignedShort()); // interfaces
        skipMembers(in); // fields
        skipMembers(in); // methods
        parseAttributes(in);
    }

    private void skipMembers(DataInputStream in) throws IOException {
        for (int left = in.readUnsignedShort(); left > 0; left--) {
            in.skipNBytes(6);
            parseAttributes(in);
        }
    }

    private void parseAttributes(DataInputStream in) throws IOException {
        for (int left = in.readUnsignedShort(); left > 0; left--) {
            String name = text(in.readUnsignedShort());
            int length = in.readInt();
            if (!"BootstrapMethods".equals(name)) {
                in.skipNBytes(length);
                continue;
            }
            for (int methods = in.readUnsignedShort(); methods > 0; methods--) {
                int method = in.readUnsignedShort();
                int[] indices = new int[1 + in.readUnsignedShort()];
                indices[0] = method;
                for (int i = 1; i < indices.length; i++) {
                    indices[i] = in.readUnsignedShort();
                }
                bootstraps.add(indices);
            }
        }
    }

    private String text(int index) {
        if (pool.get(index).tag() != UTF8) {
            throw new IndexOutOfBoundsException("constant " + index + " is not a text");
        }
        return pool.get(index).text();
    }

    private List<String> texts(int tag) {
        return resolved(() -> pool.stream().filter(entry -> entry.tag() == tag)
                .map(entry -> text(entry.first())).toList());
    }

    /** Entries refer to each other by index, and those are checked only as they are followed. */
    private <T> T resolved(Supplier<T> search) {
        try {
            return search.get();
        } catch (RuntimeException damage) {
            throw unreadable(path, damage);
        }
    }

    /** As Class.forName takes them. */
    List<String> classNames() {
        return texts(CLASS).stream().map(name -> name.replace('/', '.')).toList();
    }

    List<String> literals() {
        return texts(STRING);
    }

    /** {@return the classes that it names, with those in descriptors and signatures} */
    public List<String> allClassNames() {
        List<String> names = new ArrayList<>(classNames());
        for (Entry entry : pool) {
            if (entry.tag() == UTF8) {
                IN_DESCRIPTOR.matcher(entry.text()).results()
                        .forEach(named -> names.add(named.group(1).replace('/', '.')));
            }
        }
        return names;
    }

    /** The places that make a lambda or a method reference. */
    List<DynamicCallSiteDesc> lambdaSites() {
        return resolved(this::findLambdaSites);
    }

    private List<DynamicCallSiteDesc> findLambdaSites() {
        List<DynamicCallSiteDesc> sites = new ArrayList<>();
        for (Entry entry : pool) {
            if (entry.tag() != INVOKE_DYNAMIC) {
                continue;
            }
            int[] indices = bootstraps.get(entry.first());
            DirectMethodHandleDesc factory = handle(pool.get(indices[0]));
            if ("LambdaMetafactory".equals(factory.owner().displayName())) {
                Entry signature = pool.get(entry.second());
                sites.add(DynamicCallSiteDesc.of(factory, text(signature.first()),
                        MethodTypeDesc.ofDescriptor(text(signature.second())),
                        IntStream.of(indices).skip(1).mapToObj(this::constant)
                                .toArray(ConstantDesc[]::new)));
            }
        }
        return sites;
    }

    private ConstantDesc constant(int index) {
        Entry entry = pool.get(index);
        return switch (entry.tag()) {
            case METHOD_TYPE -> MethodTypeDesc.ofDescriptor(text(entry.first()));
            case METHOD_HANDLE -> handle(entry);
            case CLASS -> classDesc(entry);
            default -> Integer.valueOf(entry.first());
        };
    }

    private ClassDesc classDesc(Entry entry) {
        String name = text(entry.first());
        return ClassDesc.ofDescriptor(name.startsWith("[") ? name : "L" + name + ";");
    }

    private DirectMethodHandleDesc handle(Entry entry) {
        Entry member = pool.get(entry.second());
        Entry signature = pool.get(member.second());
        return MethodHandleDesc.of(
                DirectMethodHandleDesc.Kind.valueOf(entry.first(),
                        member.tag() == INTERFACE_METHOD),
                classDesc(pool.get(member.first())), text(signature.first()),
                text(signature.second()));
    }
}
