package cwarp;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Properties;
import java.util.TimeZone;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The command that starts a run's JVMs, and the private folder that hands them the model. */
final class LpProcesses {
    private static final Pattern COLLECTOR = Pattern.compile("-XX:\\+Use\\w+GC\\b");
    /** Properties that describe this JVM's own launch. */
    private static final Pattern NOT_INHERITED =
            Pattern.compile("(jdk\\.(module|launcher|internal)|sun|java\\.(security|system))\\..*");

    private final Path folder;
    private final List<String> command = new ArrayList<>();

    /** It must come before build, which may change the model. */
    LpProcesses(Settings settings, List<Class<?>> callers) throws IOException {
        byte[] model = settings.source.encode();
        Class<?> type = settings.source.type();
        try {
            folder = Files.createTempDirectory("cwarp-lps-").toAbsolutePath();
        } catch (IOException e) {
            throw new IOException("can't make a folder in java.io.tmpdir: " + e, e);
        }
        try {
            Files.write(folder.resolve(LpMain.MODEL_FILE), model);
            writeProperties();
            command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
            command.add("-D" + LpMain.FOLDER_PROPERTY + "=" + folder); // early, for kill to see
            addDefaults(type, settings.jvmOptions);
            command.add("-cp");
            command.add(LpClassPath.of(type, callers, folder.resolve("classes")));
        } catch (IOException | RuntimeException e) {
            close();
            throw new IOException("can't prepare LP processes in " + folder + ": " + e, e);
        }
        command.addAll(settings.jvmOptions);
        command.addAll(List.of(LpMain.class.getName(), type.getName(),
                Locale.getDefault().toLanguageTag(),
                Locale.getDefault(Locale.Category.FORMAT).toLanguageTag(),
                TimeZone.getDefault().getID()));
    }

    private void writeProperties() throws IOException {
        Properties inherited = new Properties();
        for (String name : System.getProperties().stringPropertyNames()) {
            if (!NOT_INHERITED.matcher(name).matches()) {
                inherited.setProperty(name, System.getProperty(name, ""));
            }
        }
        try (OutputStream out = Files.newOutputStream(folder.resolve(LpMain.PROPERTIES_FILE))) {
            inherited.store(out, null);
        }
    }

    private void addDefaults(Class<?> type, List<String> chosen) {
        // So that a JVM that is killed leaves nothing behind.
        command.addAll(List.of("-XX:-UsePerfData", "-XX:+DisableAttachMechanism",
                "-Djava.io.tmpdir=" + folder));
        command.addAll(List.of("-Xrs", "--enable-native-access=ALL-UNNAMED", "-Xss8m",
                "-XX:-OmitStackTraceInFastThrow", // an exception may be rolled back often first
                "-Xmx" + Runtime.getRuntime().maxMemory(),
                "-Dfile.encoding=" + System.getProperty("file.encoding", "UTF-8")));
        if (type.desiredAssertionStatus()) {
            command.add("-ea");
        }
        String given = chosen + System.getenv("JAVA_TOOL_OPTIONS") + " "
                + System.getenv("JDK_JAVA_OPTIONS") + " " + System.getenv("_JAVA_OPTIONS");
        if (!COLLECTOR.matcher(given).find()) { // the other cores are for the other LPs
            command.addAll(List.of("-XX:+UseSerialGC", "-Xmn8m", "-XX:InitialRAMPercentage=0"));
        }
    }

    List<String> command() {
        return command;
    }

    /** Ends the processes at once, whatever they are doing. The engine then reaps them. */
    void kill() {
        String mark = folder.getFileName().toString();
        ProcessHandle.current().children()
                .filter(child -> child.info().commandLine().orElse("").contains(mark))
                .forEach(ProcessHandle::destroyForcibly);
    }

    void close() {
        removeTree(folder);
    }

    /** Removes what it can, since a leftover is no reason to lose a run's result. */
    static void removeTree(Path root) {
        try (Stream<Path> all = Files.walk(root)) {
            all.sorted(Comparator.reverseOrder()).forEach(path -> path.toFile().delete());
        } catch (IOException gone) {
            root.toFile().delete();
        }
    }
}
