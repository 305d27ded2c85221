package cwarp.pack;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.Set;

/** All that a jar was made from, for the command's cache; cli/cache.h has the format. */
final class Inputs {
    private final Set<String> paths = new LinkedHashSet<>();

    void addFile(Path file) {
        paths.add(file.toAbsolutePath().toString());
    }

    /** Notes that it matters which names in a folder end so. The folder need not exist. */
    void addListing(Path folder, String ending) {
        paths.add(folder.toAbsolutePath() + "/*" + ending);
    }

    void write(Path file) throws IOException {
        Files.writeString(file, String.join("\0", paths) + "\0");
    }
}
