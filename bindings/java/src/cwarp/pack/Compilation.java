package cwarp.pack;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import javax.tools.FileObject;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;
import javax.tools.ToolProvider;

/** Runs javac on one source. As its file manager, it finds the others and takes the classes. */
final class Compilation extends ForwardingJavaFileManager<StandardJavaFileManager> {
    private static final String JAVA = ".java";
    private static final String OLDEST_JAVA = "17"; // that cwarp runs on

    private final Path file;
    private final Inputs inputs;
    private final Contents contents;
    private final Source main;
    private final String mainPackage;
    private final Path folder;
    private final Path root; // of the packages
    private final Set<String> mainClasses = new TreeSet<>();
    private final Map<String, byte[]> classes = new TreeMap<>();

    Compilation(Path file, Inputs inputs, Contents contents) throws IOException {
        super(ToolProvider.getSystemJavaCompiler().getStandardFileManager(null, null, null));
        this.file = file;
        this.inputs = inputs;
        this.contents = contents;
        main = new Source(file, null, inputs);
        mainPackage = main.packageName();
        folder = file.resolveSibling("");
        Path real = folder.toRealPath();
        boolean inTree = !mainPackage.isEmpty() && real.endsWith(mainPackage.replace('.', '/'));
        root = inTree ? real.resolve("../".repeat(mainPackage.split("\\.").length)).normalize()
                : folder;
    }

    /** Returns where to look for the model: the class named like the file, then all in the file. */
    List<Set<String>> run(List<Path> classPath) throws IOException {
        List<Path> libraries = new ArrayList<>(classPath);
        libraries.add(0, Path.of(System.getProperty("java.class.path")));
        fileManager.setLocationFromPaths(StandardLocation.CLASS_PATH, libraries);
        fileManager.setLocationFromPaths(StandardLocation.SOURCE_PATH, List.of());
        String version = Integer.toString(Runtime.version().feature());
        boolean compiled = Boolean.getBoolean("cwarp.preview")
                ? compile(null, "--enable-preview", "-source", version)
                : !OLDEST_JAVA.equals(version) && compileForOldest() || compile(null);
        if (!compiled) {
            throw new Problem(file + " did not compile");
        }
        classes.forEach(contents::putClass);
        String name = file.getFileName().toString();
        String namesake = qualified(mainPackage, name.substring(0, name.length() - JAVA.length()));
        return List.of(Set.of(namesake), mainClasses);
    }

    /** A model that needs nothing newer can then run on every host's JVM, whatever this one is. */
    private boolean compileForOldest() {
        StringWriter messages = new StringWriter();
        boolean compiled = compile(messages, "--release", OLDEST_JAVA, "-Xlint:-options");
        if (compiled) {
            System.err.print(messages);
        }
        return compiled;
    }

    /** With null for {@code messages}, they go to standard error. */
    private boolean compile(StringWriter messages, String... language) {
        // Inline concatenation spares every JVM the slow first use of invokedynamic.
        List<String> options = new ArrayList<>(
                List.of("-g", "-proc:none", "-Xprefer:source", "-XDstringConcat=inline"));
        options.addAll(List.of(language));
        classes.clear();
        mainClasses.clear();
        return ToolProvider.getSystemJavaCompiler()
                .getTask(messages, this, null, options, null, List.of(main)).call();
    }

    private static String qualified(String packageName, String name) {
        return packageName.isEmpty() ? name : packageName + "." + name;
    }

    @Override
    public Iterable<JavaFileObject> list(Location location, String packageName,
            Set<JavaFileObject.Kind> kinds, boolean recurse) throws IOException {
        if (location != StandardLocation.SOURCE_PATH) {
            return super.list(location, packageName, kinds, recurse);
        }
        Path place = packageName.equals(mainPackage) ? folder
                : root.resolve(packageName.replace('.', '/'));
        inputs.addListing(place, JAVA); // a new file there could hide an imported class
        List<JavaFileObject> sources = new ArrayList<>();
        if (Files.isDirectory(place) && Files.isReadable(place)) {
            try (Stream<Path> files = Files.list(place)) {
                for (Path other : files.toList()) {
                    String name = other.getFileName().toString();
                    if (name.endsWith(JAVA) && Files.isRegularFile(other)) {
                        String simple = name.substring(0, name.length() - JAVA.length());
                        sources.add(new Source(other, qualified(packageName, simple), inputs));
                    }
                }
            }
        }
        return sources;
    }

    @Override
    public String inferBinaryName(Location location, JavaFileObject found) {
        return found instanceof Source source ? source.className()
                : super.inferBinaryName(location, found);
    }

    @Override
    public boolean isSameFile(FileObject a, FileObject b) {
        return a.toUri().equals(b.toUri());
    }

    @Override
    public JavaFileObject getJavaFileForOutput(Location location, String className,
            JavaFileObject.Kind kind, FileObject origin) {
        if (origin == main) {
            mainClasses.add(className);
        }
        return new SimpleJavaFileObject(Path.of(className + kind.extension).toUri(), kind) {
            @Override
            public OutputStream openOutputStream() {
                return new ByteArrayOutputStream() {
                    @Override
                    public void close() {
                        classes.put(className, toByteArray());
                    }
                };
            }
        };
    }
}
