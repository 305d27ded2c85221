package cwarp;

import cwarp.pack.Packer;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.function.Supplier;
import java.util.jar.JarFile;
import java.util.jar.Manifest;

/** The command's way in, from native/launch.c: makes the model of a jar that cwarp.pack wrote. */
final class Launcher implements Supplier<Model> {
    static {
        NativeLibrary.load();
    }

    private final File jar;

    private Launcher(File jar) {
        this.jar = jar;
    }

    static World open(byte[] path) {
        return new World(new Launcher(new File(new String(path, StandardCharsets.UTF_8))));
    }

    /** Each has a class loader of its own, and so its own statics. */
    @Override
    public Model get() {
        try {
            ClassLoader loader = new URLClassLoader(new URL[] {jar.toURI().toURL()},
                    Launcher.class.getClassLoader());
            Thread.currentThread().setContextClassLoader(loader);
            Constructor<? extends Model> constructor = Class.forName(modelName(), false, loader)
                    .asSubclass(Model.class).getDeclaredConstructor();
            constructor.setAccessible(true);
            return constructor.newInstance();
        } catch (InvocationTargetException | ExceptionInInitializerError thrown) {
            throw new Builder.Refusal("in making the model: " + describeCause(thrown));
        } catch (UnsupportedClassVersionError newer) {
            throw new Builder.Refusal(newer.getMessage() + ". This is Java "
                    + Runtime.version().feature() + "; name another in JAVA_HOME");
        } catch (IOException | ReflectiveOperationException problem) {
            throw new Builder.Refusal("can't load the model from " + jar + ": " + problem);
        }
    }

    /** Leaves out the frames of the reflection that called the model. */
    private static String describeCause(Throwable wrapper) {
        Throwable thrown = wrapper.getCause() == null ? wrapper : wrapper.getCause();
        StackTraceElement[] frames = thrown.getStackTrace();
        int end = 0;
        while (end < frames.length
                && !frames[end].getClassName().equals(Launcher.class.getName())) {
            end++;
        }
        while (end > 0 && "java.base".equals(frames[end - 1].getModuleName())) {
            end--;
        }
        thrown.setStackTrace(Arrays.copyOf(frames, end));
        return Traces.describe(thrown);
    }

    private String modelName() throws IOException {
        try (JarFile file = new JarFile(jar, false)) {
            Manifest manifest = file.getManifest();
            String name = manifest == null ? null
                    : manifest.getMainAttributes().getValue(Packer.MODEL_ATTRIBUTE);
            if (name == null) {
                throw new IOException("its manifest names no model");
            }
            return name;
        }
    }
}
