package cwarp;

import static cwarp.codec.Utf8.text;
import static cwarp.codec.Utf8.utf8;

import cwarp.check.Inspector;
import cwarp.codec.Decoder;
import cwarp.codec.Encoder;
import cwarp.codec.StateException;
import cwarp.codec.Types;
import cwarp.codec.Values;

/**
 * The Java side of one LP. C calls {@link #call} and {@link #pull}, and entities call the rest.
 *
 * <p>Invariant: no exception returns to C, and only the thread that C is calling on, while it is in
 * a handler, gets as far as a native call.
 */
final class Context {
    // What C may ask for; see native/handlers.c.
    static final int START = 0;
    static final int HANDLE = 1;
    static final int FINISH = 2;
    static final int SAVE = 3;
    static final int RESTORE = 4;

    private static final int NOBODY = -1;
    private static final int ENTITIES_IN_CACHE = 8192;
    private static final int BAD_INPUT = 2;
    private static final int FAILED = 3;
    private static final byte[] NOTHING = new byte[Long.BYTES];
    private static final ThreadLocal<Context> LATEST = new ThreadLocal<>();

    private final World world;
    private final Entity[] entities;
    private final double lookahead;
    private final Exchange exchange;
    private final Draws draws;
    private final Encoder encoder;
    private final Decoder decoder;
    private final Inspector inspector; // null outside a check, which never pulls events
    private Thread thread;
    private int self = NOBODY;
    private boolean throwing;
    private int untilFetch;

    Context(World world, long cw) {
        this.world = world;
        entities = world.entities();
        lookahead = world.lookahead();
        exchange = new Exchange(cw);
        draws = new Draws(exchange, this::checkHandling);
        encoder = new Encoder(world.schema());
        decoder = new Decoder(world.schema());
        inspector = world.inspector();
        if (inspector != null) {
            encoder.onHazard(inspector::hazard);
        }
    }

    /** The context whose handler is running on this thread, or null. */
    static Context ofThisThread() {
        Context latest = LATEST.get();
        return latest != null && latest.isHandling(latest.self) ? latest : null;
    }

    World world() {
        return world;
    }

    // ---- For C ----

    long address() {
        return exchange.address();
    }

    /** Handles the events of one slice. */
    void pull() {
        adoptThread();
        for (long event; (event = draws.handToNext()) >= 0;) {
            if (--untilFetch < 0) {
                fetchAhead();
            }
            if (event >= Exchange.OWES_STATE) {
                giveState((int) event);
            }
            handle((int) event, (int) ((event & ~Exchange.OWES_STATE) >>> 32));
        }
    }

    /** Java has no prefetch. But misses overlap if they come together, so this reads a batch. */
    private void fetchAhead() {
        if (entities.length < ENTITIES_IN_CACHE) {
            untilFetch = Integer.MAX_VALUE;
            return;
        }
        int count = Native.upcoming(exchange.address());
        for (int i = 0; i < count; i++) {
            Entity.attach(entities[exchange.upcoming(i)], this);
        }
        untilFetch = count;
    }

    /** Returns the size of a state that it left in the exchange, or the length of the queue. */
    int call(int what, int id) {
        if (what == SAVE) {
            return save(id, false);
        }
        if (what == RESTORE) {
            restore(id);
            return 0;
        }
        adoptThread();
        if (inspector == null) {
            run(what, id);
        } else if (inspector.admits(what, id)) {
            run(what, id);
            inspector.afterHandler();
        }
        if (what == START) {
            encode(id); // so that a sequential run refuses what a parallel one would
        } else if (what == FINISH && id == entities.length - 1) {
            world.afterLastFinish();
        }
        return exchange.takeQueue();
    }

    /** Rewords a misuse that the engine found, and adds where in the model it was. */
    byte[] explain(byte[] cause, boolean wasQueued) {
        if (throwing) {
            return null;
        }
        return utf8(Traces.describeMisuse(text(cause), wasQueued));
    }

    /** The payload, or if that is null the entity, as text for a trace. */
    byte[] show(byte[] payload, int id) {
        return utf8(payload == null ? Values.ofState(entities[id])
                : Values.ofEvent(decode(payload)));
    }

    /** The same for a query, a monitor or a module. */
    byte[] showInFull(byte[] payload, int id) {
        return utf8(payload == null ? Values.ofStateInFull(entities[id])
                : Values.ofEventInFull(decode(payload)));
    }

    private Object decode(byte[] payload) {
        return decoder.decodeValue(decoder.take(payload));
    }

    private void adoptThread() {
        LATEST.set(this);
        if (thread != Thread.currentThread()) {
            thread = Thread.currentThread();
            thread.setContextClassLoader(world.classLoader());
        }
    }

    private void handle(int id, int size) {
        Entity entity = enter(id);
        try {
            Object event = decoder.decodeValue(receive(size));
            self = id;
            entity.handle(event);
        } catch (Throwable thrown) {
            fail(id, thrown);
        }
        self = NOBODY;
    }

    private void run(int what, int id) {
        if (what == HANDLE) {
            handle(id, exchange.size());
        } else {
            startOrFinish(what, id);
        }
        draws.store();
    }

    private void startOrFinish(int what, int id) {
        Entity entity = enter(id);
        self = id;
        try {
            if (what == START) {
                entity.start();
            } else {
                entity.finish();
            }
        } catch (Throwable thrown) {
            fail(id, thrown);
        }
        self = NOBODY;
    }

    private Entity enter(int id) {
        Entity entity = entities[id];
        Entity.attach(entity, this);
        draws.load();
        return entity;
    }

    private int receive(int size) {
        exchange.read(decoder.buffer(size), size);
        return size;
    }

    private void fail(int id, Throwable thrown) {
        if (self == NOBODY || thrown instanceof OutOfMemoryError) {
            giveUp(id, thrown); // it isn't the handler's doing, so it might not happen again
        } else {
            Native.flush(exchange.address(), exchange.takeQueue()); // an earlier error wins
            throwing = true;
            Native.fail(exchange.address(), utf8(Traces.describe(thrown)));
            throwing = false;
        }
    }

    private void giveUp(int id, Throwable thrown) {
        if (thrown instanceof OutOfMemoryError && inspector == null) {
            Native.crash(utf8(Traces.describe(thrown))); // speculation may have used it up
        }
        if (inspector != null && thrown instanceof StateException) {
            inspector.refuse(thrown.getMessage());
        }
        String text = "entity " + id + " (" + Types.nameOf(entities[id].getClass()) + "): "
                + Traces.describe(thrown);
        Native.giveUp(exchange.address(), thrown instanceof StateException ? BAD_INPUT : FAILED,
                utf8(text));
    }

    private boolean encode(int id) {
        try {
            encoder.encodeState(entities[id]);
            return true;
        } catch (Throwable thrown) {
            giveUp(id, thrown);
            return false;
        }
    }

    private void giveState(int id) {
        Native.giveSmallState(exchange.address(), save(id, true)); // unless save gave a large one
    }

    private int save(int id, boolean owed) {
        if (!encode(id)) {
            return 0;
        }
        if (encoder.size() > Exchange.INLINE_BYTES) {
            Native.write(exchange.address(), encoder.bytes(), encoder.size(), owed);
            return 0;
        }
        exchange.write(encoder.bytes(), encoder.size());
        return encoder.size();
    }

    private void restore(int id) {
        try {
            if (inspector != null) {
                inspector.beforeRestore(id);
            }
            decoder.decodeState(entities[id], receive(exchange.size()));
        } catch (Throwable thrown) {
            giveUp(id, thrown);
        }
    }

    // ---- For entities ----

    boolean isHandling(int id) {
        return self == id && id != NOBODY && thread == Thread.currentThread();
    }

    private void checkHandling() {
        if (!isHandling(self)) {
            throw new IllegalStateException("draws last only until their entity's handler returns");
        }
    }

    int count() {
        return entities.length;
    }

    double now() {
        return exchange.time();
    }

    int sender() {
        return Math.max(exchange.sender(), -1); // C has two senders for what is outside
    }

    Draws draws() {
        return draws;
    }

    void send(int verb, int to, double when, Object event) {
        encoder.encodeValue(event);
        double least = (verb == Exchange.SEND ? 0 : now()) + (to == self ? 0 : lookahead);
        order(verb, to, when, encoder.bytes(), encoder.size(),
                when >= least && to >= 0 && to < entities.length);
    }

    void tally(int verb, Statistic statistic, double value) {
        order(verb, statistic.index(), value, NOTHING, 0, Double.isFinite(value));
    }

    /** One that looks wrong is not queued, so that its error can name the line that gave it. */
    private void order(int verb, int target, double value, byte[] payload, int size,
            boolean looksRight) {
        if (!looksRight || !exchange.queue(verb, target, value, payload, size)) {
            Native.order(exchange.address(), exchange.takeQueue(), verb, target, value, payload,
                    size);
        }
    }

    long setTimer(double delay, Object event) {
        encoder.encodeValue(event);
        return Native.order(exchange.address(), exchange.takeQueue(), Exchange.SET_TIMER, 0, delay,
                encoder.bytes(), encoder.size());
    }

    void request(double delay, Object event) {
        encoder.encodeValue(event);
        Native.request(exchange.address(), exchange.takeQueue(), delay, encoder.bytes(),
                encoder.size());
    }

    boolean cancel(long timer) {
        return Native.cancel(exchange.address(), exchange.takeQueue(), timer);
    }

    void stop(double delay) {
        Native.stop(exchange.address(), exchange.takeQueue(), delay);
    }

    void linkBusy(int to, double until) {
        Native.linkBusy(exchange.address(), exchange.takeQueue(), to, until);
    }

    void print(int stream, String text) {
        byte[] bytes = utf8(text);
        write(stream, bytes, 0, bytes.length);
    }

    void write(int stream, byte[] bytes, int offset, int length) {
        Native.print(exchange.address(), exchange.takeQueue(), stream, bytes, offset, length);
    }
}
