package cwarp;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Copies classes out of a loader that can't list them, by following the names in their constant
 * pools (The Java Virtual Machine Specification, 4.4).
 */
final class ClassExport {
    private static final int UTF8 = 1;
    private static final int LONG = 5;
    private static final int DOUBLE = 6;
    private static final int CLASS = 7;
    /** The bytes that follow each other tag. */
    private static final int[] SIZE =
            {0, 0, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4, 2, 2};
    private static final Pattern IN_DESCRIPTOR =
            Pattern.compile("L([\\p{javaJavaIdentifierPart}/]+)[;<]");

    private final Set<String> seen = new HashSet<>();
    private final Queue<String> pending = new ArrayDeque<>();

    private ClassExport() {
    }

    static void write(Class<?> model, List<Class<?>> callers, Path folder) throws IOException {
        ClassLoader loader = model.getClassLoader();
        ClassExport export = new ClassExport();
        export.want(model.getName().replace('.', '/'));
        callers.stream().filter(caller -> caller.getClassLoader() == loader)
                .forEach(caller -> export.want(caller.getName().replace('.', '/')));
        while (!export.pending.isEmpty()) {
            export.copy(loader, export.pending.remove() + ".class", folder);
        }
    }

    private void want(String name) {
        if (!name.startsWith("[") && !name.startsWith("/") && seen.add(name)) {
            pending.add(name);
        }
    }

    private void copy(ClassLoader loader, String file, Path folder) throws IOException {
        if (ClassLoader.getSystemResource(file) != null) {
            return;
        }
        try (InputStream in = loader.getResourceAsStream(file)) {
            if (in != null) {
                byte[] bytes = in.readAllBytes();
                Files.createDirectories(folder.resolve(file).getParent());
                Files.write(folder.resolve(file), bytes);
                followPool(new DataInputStream(new ByteArrayInputStream(bytes)));
            }
        }
    }

    private void followPool(DataInputStream in) throws IOException {
        in.skipNBytes(8); // the magic number and the version
        String[] texts = new String[in.readUnsignedShort()];
        Set<Integer> classNames = new HashSet<>();
        int index = 1;
        while (index < texts.length) {
            int tag = in.readUnsignedByte();
            if (tag == UTF8) {
                texts[index] = in.readUTF();
                for (Matcher named = IN_DESCRIPTOR.matcher(texts[index]); named.find();) {
                    want(named.group(1));
                }
            } else if (tag == CLASS) {
                classNames.add(in.readUnsignedShort());
            } else {
                in.skipNBytes(SIZE[tag]);
            }
            index += tag == LONG || tag == DOUBLE ? 2 : 1;
        }
        classNames.forEach(name -> want(texts[name]));
    }
}
