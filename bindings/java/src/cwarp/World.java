package cwarp;

import static cwarp.codec.Utf8.text;
import static cwarp.codec.Utf8.utf8;

import cwarp.check.Inspector;
import cwarp.check.Tripwire;
import cwarp.codec.Encoder;
import cwarp.codec.EventParser;
import cwarp.codec.Schema;
import cwarp.codec.StateException;
import cwarp.codec.Utf8;
import java.util.Arrays;
import java.util.function.Supplier;

/** A model as built in this process: its entities, and how they are encoded. */
final class World {
    private final Supplier<? extends Model> source;
    private final boolean ownsStatics;
    private Model model;
    private Entity[] entities = new Entity[0];
    private Schema schema;
    private double lookahead;
    private Inspector inspector;
    private Tripwire tripwire;

    /** A model has its statics to itself under the command, but not in another's program. */
    World(Supplier<? extends Model> source, boolean ownsStatics) {
        this.source = source;
        this.ownsStatics = ownsStatics;
    }

    /** Fills in a cw_builder. C calls {@link #release} when the run is over. */
    void build(long b) {
        SystemOut.capture();
        Builder builder = new Builder(b);
        try {
            inspector = Inspector.of(b);
            model = source.get();
            Thread.currentThread().setContextClassLoader(classLoader());
            model.build(builder);
            entities = builder.entities();
            if (entities.length == 0) {
                builder.warn("build added no entities; add them with Builder.add");
            }
            lookahead = builder.declaredLookahead();
            schema = new Schema(Entity.class, model, builder.sharedObjects(), entities);
            Native.signature(b, schema.signature());
            if (inspector != null) {
                inspector.begin(model, entities, schema, builder::warn);
            } else if (ownsStatics) {
                tripwire = new Tripwire(model, entities, schema);
            }
        } catch (StateException refusal) {
            if (inspector != null) {
                inspector.refuse(refusal.getMessage());
            } else {
                Native.refuse(b, utf8(refusal.getMessage()));
            }
        } catch (Builder.Refusal refusal) {
            Native.refuse(b, utf8(refusal.getMessage()));
        } catch (Throwable thrown) {
            Native.refuse(b, utf8("in build: " + Traces.describe(thrown)));
        } finally {
            builder.close();
        }
    }

    /**
     * Encodes an event from outside, or words the objection to it; one more byte is 1 for the
     * latter. Handlers may be running, so it touches nothing of theirs.
     */
    byte[] parse(byte[] type, byte[][] fields) {
        try {
            Encoder encoder = new Encoder(schema);
            encoder.encodeValue(new EventParser(schema).parse(
                    text(type),
                    Arrays.stream(fields).map(Utf8::text).toList()));
            return flagged(encoder.bytes(), encoder.size(), 0);
        } catch (RuntimeException | LinkageError refusal) {
            return objection(refusal instanceof StateException
                    ? refusal.getMessage() : "the event can't be made: " + refusal);
        }
    }

    private static byte[] objection(String text) {
        byte[] bytes = utf8(text);
        return flagged(bytes, bytes.length, 1);
    }

    private static byte[] flagged(byte[] bytes, int size, int flag) {
        byte[] longer = Arrays.copyOf(bytes, size + 1);
        longer[size] = (byte) flag;
        return longer;
    }

    /** Called once in a run, in whichever process has the last entity. */
    void afterLastFinish() {
        String warning = tripwire == null ? null : tripwire.warning();
        if (warning != null) {
            System.err.println("cwarp: warning: " + warning);
        }
    }

    void release() {
        SystemOut.release();
    }

    Entity[] entities() {
        return entities;
    }

    double lookahead() {
        return lookahead;
    }

    Schema schema() {
        return schema;
    }

    /** Null outside a check. */
    Inspector inspector() {
        return inspector;
    }

    ClassLoader classLoader() {
        return model.getClass().getClassLoader();
    }
}
