package cwarp.pack;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;

/** The files of the jar being made. As on a class path, the first of each name wins. */
final class Contents {
    private static final int MOST_MIB = 240; // with the jar's own bytes, what the cache will take
    private static final String CLASS = ".class";
    /** What describes one jar, such as its signature, and would be false of the whole. */
    private static final Pattern OF_ONE_JAR = Pattern.compile("(?i)module-info\\.class"
            + "|META-INF/(MANIFEST\\.MF|INDEX\\.LIST|[^/]*\\.(SF|RSA|DSA|EC))");

    private final Inputs inputs;
    private final Map<String, byte[]> files = new TreeMap<>();
    private final Set<Path> added = new HashSet<>();
    private int room = MOST_MIB << 20;

    Contents(Inputs inputs) {
        this.inputs = inputs;
    }

    /** Adds a jar or a folder, unless it is in already. */
    void add(Path entry) throws IOException {
        if (!added.add(entry)) {
            return;
        }
        if (Files.isDirectory(entry)) {
            addFolder(entry, "");
            return;
        }
        inputs.addFile(entry);
        try (JarFile jar =
                new JarFile(entry.toFile(), false, ZipFile.OPEN_READ, Runtime.version())) {
            for (JarEntry file : jar.versionedStream().toList()) {
                if (!file.isDirectory()) {
                    put(file.getName(), read(jar.getInputStream(file), entry));
                }
            }
        } catch (ZipException damage) {
            throw new Problem("can't read " + entry + " as a jar: " + damage.getMessage());
        }
    }

    private void addFolder(Path folder, String prefix) throws IOException {
        inputs.addListing(folder, "");
        try (Stream<Path> list = Files.list(folder)) {
            for (Path file : list.toList()) {
                if (Files.isHidden(file)) {
                    continue;
                }
                if (Files.isRegularFile(file)) {
                    inputs.addFile(file);
                    put(prefix + file.getFileName(), read(Files.newInputStream(file), file));
                } else if (Files.isDirectory(file)
                        && !folder.toRealPath().startsWith(file.toRealPath())) { // not a loop
                    addFolder(file, prefix + file.getFileName() + "/");
                }
            }
        }
    }

    private byte[] read(InputStream stream, Path origin) throws IOException {
        try (stream) {
            byte[] bytes = stream.readNBytes(room + 1);
            room -= bytes.length;
            if (room < 0) {
                throw new Problem("with " + origin + ", the model and its class path hold "
                        + "more than " + MOST_MIB + " MiB. Pass data as file parameters instead");
            }
            return bytes;
        }
    }

    void put(String name, byte[] bytes) {
        byte[] earlier = OF_ONE_JAR.matcher(name).matches() ? null : files.putIfAbsent(name, bytes);
        if (earlier != null && name.startsWith("META-INF/services/")) { // every provider counts
            byte[] both = Arrays.copyOf(earlier, earlier.length + 1 + bytes.length);
            both[earlier.length] = '\n';
            System.arraycopy(bytes, 0, both, earlier.length + 1, bytes.length);
            files.put(name, both);
        }
    }

    void putClass(String name, byte[] bytes) {
        put(name.replace('.', '/') + CLASS, bytes);
    }

    /** Null if there is no such class. */
    byte[] classBytes(String name) {
        return files.get(name.replace('.', '/') + CLASS);
    }

    Set<String> classNames() {
        Set<String> names = new TreeSet<>();
        for (String file : files.keySet()) {
            if (file.endsWith(CLASS)) {
                names.add(file.substring(0, file.length() - CLASS.length()).replace('/', '.'));
            }
        }
        return names;
    }

    /** So that the same model makes the same jar, by which a sweep knows it again. */
    private static JarEntry undated(String name) {
        JarEntry entry = new JarEntry(name);
        entry.setTimeLocal(LocalDateTime.of(2000, 1, 1, 0, 0));
        return entry;
    }

    void write(Path jar, String modelClass) throws IOException {
        Manifest manifest = new Manifest();
        manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
        manifest.getMainAttributes().putValue(Packer.MODEL_ATTRIBUTE, modelClass);
        try (JarOutputStream out = new JarOutputStream(
                new BufferedOutputStream(Files.newOutputStream(jar)))) {
            out.setLevel(Deflater.BEST_SPEED);
            out.putNextEntry(undated(JarFile.MANIFEST_NAME));
            manifest.write(out);
            for (Map.Entry<String, byte[]> file : files.entrySet()) {
                out.putNextEntry(undated(file.getKey()));
                out.write(file.getValue());
            }
        }
    }
}
