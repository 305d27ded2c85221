package cwarp.pack;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;

/** The program with which the command makes a source or a jar into one self-contained jar. */
public final class Packer {
    /** The manifest's entry that names the model's class. */
    public static final String MODEL_ATTRIBUTE = "Cwarp-Model";
    /** The jar's file that names the classes from other jars, which a check doesn't search. */
    public static final String LIBRARY_LIST = "META-INF/cwarp-libraries";

    private Packer() {
    }

    /**
     * Leaves in the work folder the file {@code began}, then {@code model.jar} and {@code inputs},
     * or else {@code problem}.
     *
     * @param arguments the model, its class or "", the class path or "", and the work folder
     * @throws IOException if the work folder can't be written
     */
    public static void main(String[] arguments) throws IOException {
        Path work = Path.of(arguments[3]);
        Files.createFile(work.resolve("began"));
        try {
            pack(Path.of(arguments[0]), arguments[1], arguments[2], work);
        } catch (Problem | IOException | UncheckedIOException | InvalidPathException problem) {
            Files.writeString(work.resolve("problem"), problem instanceof Problem
                    ? problem.getMessage() : "can't prepare " + arguments[0] + ": " + problem);
            Runtime.getRuntime().halt(2);
        }
        Runtime.getRuntime().halt(0); // whatever threads a library has started
    }

    private static void pack(Path model, String wanted, String classPath, Path work)
            throws IOException {
        Inputs inputs = new Inputs();
        Contents contents = new Contents(inputs);
        ClassPath path = new ClassPath(inputs);
        List<Set<String>> candidates = new ArrayList<>();
        String chosen = wanted;
        if (model.toString().toLowerCase(Locale.ROOT).endsWith(".jar")) {
            path.add(model);
            path.addAll(classPath);
            contents.add(model);
            candidates.add(contents.classNames());
            if (chosen.isEmpty()) {
                chosen = ClassPath.attribute(model, MODEL_ATTRIBUTE);
            }
            candidates.add(0, Set.of(ClassPath.attribute(model, "Main-Class")));
        } else {
            if (ModuleLayer.boot().findModule("jdk.compiler").isEmpty()) {
                throw new Problem(model + " needs a Java compiler, and "
                        + System.getProperty("java.home") + " has none. Install JDK 17 or later (on"
                        + " Debian or Ubuntu: apt install default-jdk-headless)");
            }
            path.addAll(classPath);
            candidates = new Compilation(model, inputs, contents).run(path.entries());
        }
        Set<String> libraries = new TreeSet<>();
        for (Path entry : path.entries()) {
            Set<String> before = contents.classNames();
            contents.add(entry);
            if (!Files.isDirectory(entry)) {
                contents.classNames().stream().filter(name -> !before.contains(name))
                        .forEach(libraries::add);
            }
        }
        contents.put(LIBRARY_LIST, String.join("\n", libraries).getBytes(StandardCharsets.UTF_8));
        contents.write(work.resolve("model.jar"),
                new ModelFinder(model, contents).find(chosen, candidates));
        inputs.write(work.resolve("inputs"));
    }
}
