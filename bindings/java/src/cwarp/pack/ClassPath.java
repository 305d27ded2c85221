package cwarp.pack;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import java.util.stream.Stream;

/** The jars and folders of a class path, with wildcards and manifests followed as java does. */
final class ClassPath {
    private final Inputs inputs;
    private final Set<Path> entries = new LinkedHashSet<>();

    ClassPath(Inputs inputs) {
        this.inputs = inputs;
    }

    List<Path> entries() {
        return new ArrayList<>(entries);
    }

    void addAll(String classPath) throws IOException {
        for (String entry : classPath.split(":")) {
            boolean wildcard = entry.equals("*") || entry.endsWith("/*");
            Path path = Path.of(wildcard ? entry.substring(0, entry.length() - 1) : entry);
            if (!Files.exists(path)) {
                throw new Problem("--class-path names " + path + ", which doesn't exist");
            } else if (wildcard) {
                addJarsIn(path.toAbsolutePath());
            } else if (!entry.isEmpty()) {
                add(path);
            }
        }
    }

    private void addJarsIn(Path folder) throws IOException {
        inputs.addListing(folder, ".jar");
        try (Stream<Path> files = Files.list(folder)) {
            for (Path file : files.sorted().toList()) {
                if (file.toString().endsWith(".jar") && !Files.isHidden(file)) {
                    add(file);
                }
            }
        }
    }

    void add(Path entry) throws IOException {
        Path real = entry.toRealPath();
        for (Path known : entries) {
            if (known.toRealPath().equals(real)) {
                return;
            }
        }
        entries.add(entry);
        if (Files.isDirectory(entry)) {
            return;
        }
        for (String reference : attribute(entry, "Class-Path").split(" +")) {
            Path other = reference.isEmpty() ? null : resolve(real, reference);
            if (other != null && Files.exists(other)) {
                add(other);
            } else if (other != null && other.getParent() != null) { // it may yet appear
                inputs.addListing(other.getParent(), other.getFileName().toString());
            }
        }
    }

    /** Null unless the reference is to a local file. */
    private static Path resolve(Path jar, String reference) {
        try {
            URI uri = jar.toUri().resolve(reference);
            return "file".equals(uri.getScheme()) ? Path.of(uri.getPath()) : null;
        } catch (IllegalArgumentException malformed) {
            return null;
        }
    }

    /** An entry of a jar's manifest, or "". */
    static String attribute(Path jar, String name) {
        if (!Files.isRegularFile(jar)) {
            throw new Problem(jar + " is neither a jar nor a folder");
        }
        try (JarFile file = new JarFile(jar.toFile(), false)) {
            Manifest manifest = file.getManifest();
            String value = manifest == null ? null : manifest.getMainAttributes().getValue(name);
            return value == null ? "" : value.strip();
        } catch (IOException problem) {
            throw new Problem("can't read " + jar + " as a jar: " + problem.getMessage());
        }
    }
}
