package cwarp;

import static cwarp.codec.Utf8.text;

import cwarp.pack.Packer;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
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
        return new World(new Launcher(new File(text(path))), true);
    }

    /** Each has a class loader of its own, and so its own statics. */
    @Override
    public Model get() {
        try {
            ClassLoader loader = new URLClassLoader(new URL[] {jar.toURI().toURL()},
                    Launcher.class.getClassLoader());
            Thread.currentThread().setContextClassLoader(loader);
            return ModelSource.make(
                    Class.forName(modelName(), false, loader).asSubclass(Model.class));
        } catch (UnsupportedClassVersionError newer) {
            throw new Builder.Refusal(newer.getMessage() + ". This is Java "
                    + Runtime.version().feature() + "; name another in JAVA_HOME");
        } catch (IOException | ClassNotFoundException problem) {
            throw new Builder.Refusal("can't load the model from " + jar + ": " + problem);
        }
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
