package cwarp.codec;

import java.util.ArrayList;
import java.util.List;

/** Looks at one object at a time, for a hash of its own data and the objects that it refers to. */
final class Probe extends Writer {
    private static final int CHUNK_BYTES = 1 << 16;

    private static final ClassValue<Long> TYPE_HASHES = new ClassValue<>() {
        @Override
        protected Long computeValue(Class<?> type) {
            return Hash.of(Lambdas.stableName(Forms.standIn(type)));
        }
    };

    private final Forms forms;
    private final List<Object> children = new ArrayList<>();
    private long hash;

    Probe(Forms forms) {
        super(CHUNK_BYTES);
        this.forms = forms;
    }

    static long hashOf(Class<?> type) {
        return TYPE_HASHES.get(type);
    }

    /** What it refers to, without small values. The list lasts until the next call. */
    List<Object> look(Object object) {
        children.clear();
        clear();
        hash = hashOf(object.getClass());
        Form form = forms.get(object.getClass());
        try {
            form.writeHead(this, object);
            form.writeBody(this, object);
        } catch (Throwable thrown) {
            throw Access.unchecked(thrown);
        }
        return children;
    }

    /** The same, but quick for an object that has no references, and with no hash. */
    List<Object> childrenOf(Object object) {
        return forms.get(object.getClass()).mayHoldMuch() ? look(object) : List.of();
    }

    /** Of the object last looked at. */
    long hash() {
        return Hash.of(hash, bytes(), size());
    }

    @Override
    void writeReference(Object value) throws Throwable {
        Form form = value == null ? null : forms.get(value.getClass());
        if (form == null) {
            writeCount(0);
        } else if (form.shape() == Form.Shape.VALUE && !Constants.isLongText(value)) {
            writeCount(1);
            writeType(value.getClass());
            form.writeHead(this, value);
        } else {
            writeCount(2);
            children.add(value);
        }
    }

    @Override
    void writeType(Class<?> type) {
        hash = Hash.mix(hash, hashOf(type));
    }

    @Override
    void overflow() {
        hash = hash();
    }
}
