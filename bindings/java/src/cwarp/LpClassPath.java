package cwarp;

import java.io.File;
import java.io.IOException;
import java.lang.module.ResolvedModule;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.security.CodeSource;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** A class path on which another JVM finds what a model's class loader finds in this one. */
final class LpClassPath {
    private final Set<String> entries = new LinkedHashSet<>();

    private LpClassPath() {
    }

    /** The classes on this thread's stack, which are the ones that may have configured a model. */
    static List<Class<?>> callers() {
        return StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE).walk(
                frames -> frames.<Class<?>>map(StackWalker.StackFrame::getDeclaringClass).toList());
    }

    /** Classes that are in no file here, as under {@code java Main.java}, go into {@code spare}. */
    static String of(Class<?> model, List<Class<?>> callers, Path spare) throws IOException {
        LpClassPath path = new LpClassPath();
        if (!path.addLoader(model.getClassLoader())) {
            ClassExport.write(model, callers, spare);
            path.entries.add(spare.toString());
        }
        path.addLayer(model.getModule().getLayer());
        path.addSource(model);
        path.addSource(LpClassPath.class);
        return String.join(File.pathSeparator, path.entries);
    }

    /** Parents come first, as they do in loading. False if the list may be incomplete. */
    private boolean addLoader(ClassLoader loader) {
        if (loader == null || loader == ClassLoader.getPlatformClassLoader()) {
            return true;
        }
        boolean complete = addLoader(loader.getParent());
        if (loader == ClassLoader.getSystemClassLoader()) {
            addLayer(ModuleLayer.boot());
            String given = System.getProperty("java.class.path", "");
            if (!given.isEmpty() || System.getProperty("jdk.module.main") == null) {
                for (String entry : given.split(File.pathSeparator, -1)) {
                    entries.add(new File(entry).getAbsolutePath());
                }
            }
            return complete;
        }
        if (!(loader instanceof URLClassLoader listing)) {
            return false;
        }
        for (URL url : listing.getURLs()) {
            complete &= add(url);
        }
        return complete;
    }

    private void addLayer(ModuleLayer layer) {
        if (layer != null) {
            layer.parents().forEach(this::addLayer);
            for (ResolvedModule module : layer.configuration().modules()) {
                module.reference().location().ifPresent(this::add);
            }
        }
    }

    private void addSource(Class<?> type) {
        CodeSource source = type.getProtectionDomain().getCodeSource();
        if (source != null && source.getLocation() != null) {
            add(source.getLocation());
        }
    }

    private boolean add(URL url) {
        try {
            return add(url.toURI());
        } catch (URISyntaxException unescaped) { // as from File.toURL
            return url.getProtocol().equals("file") && add(new File(url.getPath()).toURI());
        }
    }

    private boolean add(URI uri) {
        if (!"file".equals(uri.getScheme()) || uri.getPath() == null
                || uri.getPath().contains(File.pathSeparator)) {
            return false;
        }
        entries.add(new File(uri.getPath()).getAbsolutePath());
        return true;
    }
}
