package cwarp;

import cwarp.codec.ClassFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;

/** Copies classes out of a loader that can't list them, by following the names in their files. */
final class ClassExport {
    private final Set<String> seen = new HashSet<>();
    private final Queue<String> pending = new ArrayDeque<>();

    private ClassExport() {
    }

    static void write(Class<?> model, List<Class<?>> callers, Path folder) throws IOException {
        ClassLoader loader = model.getClassLoader();
        ClassExport export = new ClassExport();
        export.want(model.getName());
        callers.stream().filter(caller -> caller.getClassLoader() == loader)
                .forEach(caller -> export.want(caller.getName()));
        while (!export.pending.isEmpty()) {
            export.copy(loader, export.pending.remove().replace('.', '/') + ".class", folder);
        }
    }

    private void want(String name) {
        if (!name.startsWith("[") && !name.startsWith(".") && seen.add(name)) {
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
                new ClassFile(file, bytes).allClassNames().forEach(this::want);
            }
        }
    }
}
