package cwarp;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/**
 * Loads the JNI library: the one that the property {@code cwarp.library} names, or else the jar's
 * own. That is copied to a private folder, which is removed as soon as it is loaded.
 */
final class NativeLibrary {
    private static final String JNI = "libcwarp_jni.so";
    private static final String ENGINE = "libcwarp.so.0"; // the other finds it beside itself

    private static boolean loaded;

    private NativeLibrary() {
    }

    /** Throws an {@link UnsatisfiedLinkError} that says what to do, if it can't. */
    static synchronized void load() {
        if (loaded) {
            return;
        }
        loaded = true; // first, since the library's start-up initialises classes that come here
        try {
            String installed = System.getProperty("cwarp.library");
            if (installed != null) {
                loadFile(Path.of(installed).toAbsolutePath());
            } else {
                loadFromJar();
            }
        } catch (RuntimeException | Error failure) {
            loaded = false;
            throw failure;
        }
    }

    private static String platform() {
        return System.getProperty("os.name").toLowerCase(Locale.ROOT).replace(" ", "") + "-"
                + System.getProperty("os.arch");
    }

    private static void loadFromJar() {
        String resources = "/META-INF/native/" + platform() + "/";
        if (NativeLibrary.class.getResource(resources + JNI) == null) {
            throw failure("this cwarp.jar has no native library for " + platform() + ". cwarp runs "
                    + "on Linux only, and its jar on the kind of CPU that it was built on", null);
        }
        try {
            Path folder = Files.createTempDirectory("cwarp-").toAbsolutePath();
            try {
                extract(resources + ENGINE, folder.resolve(ENGINE));
                extract(resources + JNI, folder.resolve(JNI));
                loadFile(folder.resolve(JNI));
            } finally {
                folder.resolve(ENGINE).toFile().delete();
                folder.resolve(JNI).toFile().delete();
                folder.toFile().delete();
            }
        } catch (IOException cause) {
            throw failure("cwarp can't unpack its native library into "
                    + System.getProperty("java.io.tmpdir") + " (" + cause
                    + "). Name another folder with -Djava.io.tmpdir=FOLDER", cause);
        }
    }

    private static void extract(String resource, Path file) throws IOException {
        try (InputStream in = NativeLibrary.class.getResourceAsStream(resource)) {
            if (in == null) {
                throw failure("this cwarp.jar is incomplete: it lacks " + resource, null);
            }
            Files.copy(in, file);
        }
    }

    @SuppressWarnings("restricted")
    private static void loadFile(Path file) {
        try {
            System.load(file.toString());
        } catch (UnsatisfiedLinkError cause) {
            String reason = String.valueOf(cause.getMessage()).replace(file + ": ", "");
            throw failure("cwarp can't load its native library: " + reason + ". "
                    + remedy(reason, file), cause);
        }
    }

    private static String remedy(String reason, Path file) {
        if (reason.contains("failed to map segment")) {
            return file.getParent() + " seems to be mounted noexec; name another folder with "
                    + "-Djava.io.tmpdir=FOLDER";
        }
        if (reason.contains("another classloader")) {
            return "A JVM gives a library to one class loader only. Without -Dcwarp.library, each "
                    + "gets a copy of its own";
        }
        if (!Files.exists(file)) {
            return "Check -Dcwarp.library";
        }
        return "It needs ZeroMQ, protobuf-c, LMDB, xxHash, elfutils and Jansson (on Debian or "
                + "Ubuntu: apt install libzmq5 libprotobuf-c1 liblmdb0 libxxhash0 libdw1 "
                + "libjansson4), on a system no older than the one that it was built on";
    }

    private static UnsatisfiedLinkError failure(String message, Throwable cause) {
        UnsatisfiedLinkError error = new UnsatisfiedLinkError(message);
        error.initCause(cause);
        return error;
    }
}
