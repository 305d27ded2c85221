package cwarp.codec;

import java.util.ArrayList;
import java.util.List;

/** Reads what a {@link GraphWriter} wrote. No code of the model's runs until all fields are set. */
final class GraphReader extends Reader {
    private final Schema schema;
    private final Kind[] byTag;
    private final Steps[] leavesByTag;
    private final List<Kind> named = new ArrayList<>();
    private final List<Object> objects = new ArrayList<>();
    private final List<Form> forms = new ArrayList<>();
    private final List<Rehash> rehashes = new ArrayList<>();

    GraphReader(Schema schema) {
        this.schema = schema;
        byTag = new Kind[schema.tagCount()];
        leavesByTag = new Steps[schema.tagCount()];
    }

    Object readEvent(int size) throws Throwable {
        begin(size);
        int tag = readCount();
        Steps leaf = leavesByTag[tag];
        Object event = leaf != null ? leaf.create(this) : readAnyEvent(tag);
        expectEnd();
        return event;
    }

    private Object readAnyEvent(int tag) throws Throwable {
        if (tag < Kind.NAMED) {
            return readKnown(tag);
        }
        Form form = readKind(tag).form();
        if (tag != Kind.NAMED && form instanceof ObjectForm fields) {
            leavesByTag[tag] = fields.leafSteps();
        }
        Object event = form.readHead(this);
        if (form.shape() == Form.Shape.BRANCH) {
            readBodies(event, form);
        }
        return event;
    }

    void readState(Object entity, int size) throws Throwable {
        begin(size);
        ObjectForm form = (ObjectForm) schema.forms().get(entity.getClass());
        if (form.shape() == Form.Shape.LEAF) {
            form.readFields(this, entity);
        } else {
            readBodies(entity, form);
        }
        expectEnd();
    }

    private void begin(int size) {
        start(size);
        if (!named.isEmpty()) {
            named.clear();
        }
    }

    private void readBodies(Object root, Form form) throws Throwable {
        try {
            objects.add(root);
            forms.add(form);
            for (int number = 0; number < objects.size(); number++) {
                forms.get(number).readBody(this, objects.get(number));
            }
            rehash(root);
        } finally {
            objects.clear();
            forms.clear();
            rehashes.clear();
        }
    }

    /** Innermost first, since a key may itself hold a collection. */
    private void rehash(Object root) throws Throwable {
        try {
            for (int i = rehashes.size() - 1; i >= 0; i--) {
                rehashes.get(i).run();
            }
        } catch (StateException damage) {
            throw damage;
        } catch (RuntimeException | StackOverflowError e) {
            throw new StateException("a key of a map or set in " + Paths.nameOf(root.getClass())
                    + " can't be restored, since its hashCode throws " + e + ". Compute it only "
                    + "from fields that never change, aren't transient and don't lead back to the "
                    + "key", e);
        }
    }

    @Override
    Object readReference() throws Throwable {
        int tag = readCount();
        if (tag < Kind.NAMED) {
            return readKnown(tag);
        }
        Form form = readKind(tag).form();
        Object object = form.readHead(this);
        if (form.shape() != Form.Shape.VALUE) {
            objects.add(object);
            forms.add(form);
        }
        return object;
    }

    @Override
    Object readValue() throws Throwable {
        int tag = readCount();
        if (tag < Kind.NAMED) {
            return readKnown(tag);
        }
        Form form = readKind(tag).form();
        if (form.shape() != Form.Shape.VALUE) { // heads could then nest without end
            throw new IllegalStateException("an object stands where a value should");
        }
        return form.readHead(this);
    }

    @Override
    Class<?> readType() {
        return readKind(readCount()).type();
    }

    @Override
    void later(Rehash rehash) {
        rehashes.add(rehash);
    }

    private Object readKnown(int tag) {
        if (tag == Kind.NULL) {
            return null;
        }
        return tag == Kind.SEEN ? objects.get(readCount()) : schema.constant(readCount());
    }

    private Kind readKind(int tag) {
        Kind kind = byTag[tag];
        if (kind != null) {
            return kind;
        }
        if (tag == Kind.NAMED) {
            return readName();
        }
        byTag[tag] = schema.kindTagged(tag);
        return byTag[tag];
    }

    private Kind readName() {
        int place = readCount();
        if (place == named.size()) {
            Kind kind = schema.kindNamed(readText());
            if (kind.layout() != readInt()) {
                throw new StateException("the fields of " + kind.name() + " have changed since a "
                        + "state or event was saved. Use the classes that saved it");
            }
            named.add(kind);
        }
        return named.get(place);
    }
}
