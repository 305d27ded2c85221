package cwarp.pack;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.tools.SimpleJavaFileObject;

/** A source file, however an editor saved it: UTF-8, UTF-16 or UTF-32, with a BOM or without. */
final class Source extends SimpleJavaFileObject {
    private static final Pattern PACKAGE = Pattern.compile(
            "(?:\\s++|//[^\\r\\n]*+|/\\*(?s:.*?)\\*/)*+" // comments
                    + "package\\s+([\\p{javaJavaIdentifierPart}.]+)\\s*;");

    private final Path file;
    private final String className;
    private final Inputs inputs;
    private String text;

    /** Without the name of a class that it must hold, its own name doesn't matter. */
    Source(Path file, String className, Inputs inputs) {
        super(file.toUri(), Kind.SOURCE);
        this.file = file;
        this.className = className;
        this.inputs = inputs;
    }

    String className() {
        return className;
    }

    /** "" if it declares none. */
    String packageName() throws IOException {
        return packageIn(getCharContent(true));
    }

    private static String packageIn(String source) {
        Matcher declaration = PACKAGE.matcher(source);
        return declaration.lookingAt() ? declaration.group(1) : "";
    }

    @Override
    public String getName() {
        return file.toString();
    }

    @Override
    public boolean isNameCompatible(String simpleName, Kind kind) {
        if (className == null) {
            return kind == Kind.SOURCE && !simpleName.endsWith("-info");
        }
        return super.isNameCompatible(simpleName, kind);
    }

    @Override
    public String getCharContent(boolean ignoreEncodingErrors) throws IOException {
        if (text == null) {
            inputs.addFile(file);
            text = decode(Files.readAllBytes(file));
        }
        return text;
    }

    private static String decode(byte[] bytes) throws IOException {
        Charset charset = charsetOf(bytes);
        try {
            String all = charset.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
            return all.startsWith("\uFEFF") ? all.substring(1) : all;
        } catch (CharacterCodingException malformed) {
            if (charset.equals(StandardCharsets.UTF_8)) { // as older editors on Windows save
                return new String(bytes, Charset.forName("windows-1252"));
            }
            throw new IOException("it is not valid " + charset + "; save it as UTF-8", malformed);
        }
    }

    /** A source begins with a BOM or with ASCII, so the zeros tell. */
    private static Charset charsetOf(byte[] b) {
        if (b.length >= 4 && b[0] == 0 && b[1] == 0) {
            return Charset.forName("UTF-32BE");
        } else if (b.length >= 4 && b[2] == 0 && b[3] == 0) {
            return Charset.forName("UTF-32LE");
        } else if (b.length >= 2 && (b[0] == 0 || b[0] == (byte) 0xFE)) {
            return StandardCharsets.UTF_16BE;
        } else if (b.length >= 2 && (b[1] == 0 || b[0] == (byte) 0xFF)) {
            return StandardCharsets.UTF_16LE;
        }
        return StandardCharsets.UTF_8;
    }
}
