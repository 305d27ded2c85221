package cwarp;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Properties;
import java.util.TimeZone;

/** The main class of an LP process that {@link LpProcesses} starts. */
final class LpMain {
    static final String FOLDER_PROPERTY = "cwarp.lp";
    static final String MODEL_FILE = "model";
    static final String PROPERTIES_FILE = "properties";

    private LpMain() {
    }

    /** The arguments are the model's class, the default locale, that for formats, and the zone. */
    public static void main(String[] arguments) throws IOException {
        Path folder = Path.of(System.getProperty(FOLDER_PROPERTY));
        Properties inherited = new Properties();
        try (InputStream in = Files.newInputStream(folder.resolve(PROPERTIES_FILE))) {
            inherited.load(in);
        }
        inherited.forEach(System.getProperties()::putIfAbsent);
        Locale.setDefault(Locale.forLanguageTag(arguments[1]));
        Locale.setDefault(Locale.Category.FORMAT, Locale.forLanguageTag(arguments[2]));
        TimeZone.setDefault(TimeZone.getTimeZone(arguments[3]));
        byte[] model = Files.readAllBytes(folder.resolve(MODEL_FILE));
        NativeLibrary.load();
        // Not a return, since threads that the model started would keep the process alive.
        System.exit(serve(
                new World(() -> ModelSource.decode(find(arguments[0]), model).get(), false)));
    }

    private static Class<? extends Model> find(String name) {
        try {
            return Class.forName(name).asSubclass(Model.class);
        } catch (ClassNotFoundException e) {
            throw new Builder.Refusal("can't find the class " + name + ", whose loader has no file "
                    + "for it; put it on the class path, or use threads");
        }
    }

    private static native int serve(World world);
}
