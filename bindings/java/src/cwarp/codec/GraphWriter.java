package cwarp.codec;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Writes a graph of objects breadth first. A root that is a leaf needs no numbering at all. */
final class GraphWriter extends Writer {
    private static final int CACHED_KINDS = 256;

    private final Schema schema;
    private final Kind[] cache = new Kind[CACHED_KINDS];
    private final Numbering numbering = new Numbering();
    private final List<Kind> named = new ArrayList<>();
    private Consumer<String> hazardListener;
    /** The number of the object whose body is being written. */
    private int current;
    private boolean inState;
    // The last event's class, if it was a leaf with no constants: the next is likely to be alike.
    private Class<?> quickType;
    private int quickTag;
    private Steps quickSteps;

    GraphWriter(Schema schema) {
        super(MAX_BYTES);
        this.schema = schema;
    }

    void onHazard(Consumer<String> listener) {
        hazardListener = listener;
    }

    void writeEvent(Object event) throws Throwable {
        begin(false);
        if (event != null && event.getClass() == quickType) {
            writeCount(quickTag);
            quickSteps.write(this, event);
            checkSize();
        } else {
            writeAnyEvent(event);
        }
    }

    private void writeAnyEvent(Object event) throws Throwable {
        if (event == null) {
            writeCount(Kind.NULL);
            return;
        }
        Kind kind = kindOf(event.getClass());
        if (wroteConstant(kind, event)) {
            return;
        }
        checkAllowed(kind, event);
        if (kind.form() instanceof ObjectForm form && form.leafSteps() != null
                && kind.constants() == null && kind.tag() != Kind.NAMED) {
            quickType = kind.type();
            quickTag = kind.tag();
            quickSteps = form.leafSteps();
        }
        writeKind(kind);
        kind.form().writeHead(this, event);
        if (kind.form().shape() == Form.Shape.BRANCH) {
            writeBodies(event);
        }
        checkSize();
    }

    void writeState(Object entity) throws Throwable {
        begin(true);
        Form form = kindOf(entity.getClass()).form();
        if (form.shape() == Form.Shape.LEAF) {
            ((ObjectForm) form).writeFields(this, entity);
        } else if (form instanceof Form.Refused refused) {
            throw refusal(entity, refused.reason());
        } else {
            writeBodies(entity);
        }
        checkSize();
    }

    private void begin(boolean state) {
        clear();
        inState = state;
        if (!named.isEmpty()) {
            named.clear();
        }
    }

    private void checkSize() {
        if (size() > MAX_BYTES) {
            overflow();
        }
    }

    private void writeBodies(Object root) throws Throwable {
        try {
            numbering.findOrAdd(root, -1);
            for (current = 0; current < numbering.size(); current++) {
                Object object = numbering.get(current);
                kindOf(object.getClass()).form().writeBody(this, object);
            }
            if (hazardListener != null) {
                reportHazards();
            }
        } finally {
            numbering.clear();
        }
    }

    private void reportHazards() throws Throwable {
        for (int number = 0; number < numbering.size(); number++) {
            Object holder = number == 0 ? null : numbering.get(numbering.parentOf(number));
            String hazard = Hazards.of(numbering.get(number), holder);
            if (hazard != null) {
                hazardListener.accept(Paths.to(numbering, number, null) + " " + hazard);
            }
        }
    }

    @Override
    void writeReference(Object value) throws Throwable {
        if (value == null) {
            writeCount(Kind.NULL);
            return;
        }
        Kind kind = kindOf(value.getClass());
        if (wroteConstant(kind, value)) {
            return;
        }
        if (kind.form().shape() != Form.Shape.VALUE) {
            if (!inState || value != numbering.get(0)) {
                checkAllowed(kind, value);
            }
            int number = numbering.findOrAdd(value, current);
            if (number >= 0) {
                writeCount(Kind.SEEN);
                writeCount(number);
                return;
            }
        }
        writeKind(kind);
        kind.form().writeHead(this, value);
    }

    @Override
    void writeType(Class<?> type) {
        writeKind(kindOf(type));
    }

    @Override
    void overflow() {
        throw new StateException((inState ? "its state" : "an event") + " is larger than "
                + (MAX_BYTES >> 20) + " MiB. Pass data that never changes through Builder.share, "
                + "and divide the rest among more entities");
    }

    private Kind kindOf(Class<?> type) {
        int place = type.hashCode() & CACHED_KINDS - 1;
        Kind kind = cache[place];
        if (kind == null || kind.type() != type) {
            kind = schema.kindOf(type);
            cache[place] = kind;
        }
        return kind;
    }

    private boolean wroteConstant(Kind kind, Object value) {
        int number;
        if (value instanceof String text && !Constants.isLongText(text)) {
            number = schema.constants().numberOfText(text);
        } else {
            number = kind.constants() == null ? -1 : kind.constants().numberOf(value);
        }
        if (number < 0) {
            return false;
        }
        writeCount(Kind.CONSTANT);
        writeCount(number);
        return true;
    }

    private void writeKind(Kind kind) {
        writeCount(kind.tag());
        if (kind.tag() == Kind.NAMED) {
            writeName(kind);
        }
    }

    private void writeName(Kind kind) {
        int place = 0;
        while (place < named.size() && !named.get(place).name().equals(kind.name())) {
            place++;
        }
        writeCount(place);
        if (place == named.size()) {
            named.add(kind);
            writeText(kind.name());
            writeInt(kind.layout());
        }
    }

    private void checkAllowed(Kind kind, Object value) {
        if (kind.isEntity() || kind.form().shape() == Form.Shape.REFUSED) {
            throw refusal(value, reasonAgainst(kind));
        }
    }

    private String reasonAgainst(Kind kind) {
        if (!kind.isEntity()) {
            return ((Form.Refused) kind.form()).reason();
        }
        String name = Paths.nameOf(kind.type());
        return inState
                ? "is another entity (" + name + "), which may be in another process. Keep its id "
                        + "instead, and send it events"
                : "is an entity (" + name + "), which can't be sent. Send its id instead; an inner "
                        + "class or a lambda may hold one unseen, so make the class static or a "
                        + "record";
    }

    private StateException refusal(Object value, String reason) {
        String path = numbering.size() > 0 ? Paths.to(numbering, current, value)
                : inState ? Paths.nameOf(value.getClass()) : "the event";
        return new StateException(path + " " + reason);
    }
}
