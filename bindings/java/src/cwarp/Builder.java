package cwarp;

import static cwarp.codec.Utf8.text;
import static cwarp.codec.Utf8.utf8;

import cwarp.codec.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.function.Supplier;

/**
 * What {@link Model#build} declares a model with. A wrong argument refuses the run. After build has
 * returned, or on another thread, every method throws {@link IllegalStateException}.
 */
public final class Builder {
    private final long address;
    private final List<Entity> entities = new ArrayList<>();
    private final List<Object> shared = new ArrayList<>();
    private Thread owner = Thread.currentThread();
    private Draws draws;
    private double lookahead;
    private int declared; // the entities that the engine knows of

    /** Carries a refusal out of build. */
    static final class Refusal extends RuntimeException {
        private static final long serialVersionUID = 1;

        Refusal(String message) {
            super(message);
        }
    }

    Builder(long address) {
        this.address = address;
    }

    /**
     * Adds one entity.
     *
     * @param entity a new one
     * @return its id
     */
    public int add(Entity entity) {
        return add(1, () -> entity);
    }

    /**
     * Adds entities.
     *
     * @param count how many
     * @param factory makes a new one each time
     * @return the first id
     */
    public int add(int count, Supplier<? extends Entity> factory) {
        return add(count, index -> factory.get());
    }

    /**
     * Adds entities that differ.
     *
     * @param count how many
     * @param factory makes a new one for each index, from 0 to count - 1
     * @return the first id
     */
    public int add(int count, IntFunction<? extends Entity> factory) {
        if (count < 0) {
            throw new Refusal("can't add " + count + " entities");
        }
        int first = open().entities.size();
        for (int index = 0; index < count; index++) {
            Entity entity = Objects.requireNonNull(factory.apply(index), "add was given no entity");
            int id = first + index;
            if (entities.size() != id) {
                throw new IllegalStateException("a factory of entities can't add others");
            }
            if (!Entity.enrol(entity, id)) {
                throw new IllegalArgumentException("this " + Types.nameOf(entity.getClass())
                        + " has been added already; each id, in each run, needs a new entity");
            }
            if (declared < id && entity.getClass() != entities.get(declared).getClass()) {
                declare();
            }
            entities.add(entity);
        }
        return first;
    }

    /** Tells the engine of the last entities, which are of one class. */
    private void declare() {
        if (declared < entities.size()) {
            Native.add(address, utf8(Types.nameOf(entities.get(declared).getClass())),
                    entities.size() - declared);
            declared = entities.size();
        }
    }

    /**
     * {@return the value of {@code -p name=value}} Ask for every parameter before refusing any, so
     * that {@code --help} can list them.
     *
     * @param name without "="
     * @param fallback the value if it isn't given
     * @param help a few words for {@code --help}
     */
    public int intParam(String name, int fallback, String help) {
        long value = longParam(name, fallback, help);
        if (value != (int) value) {
            Native.refuse(address, utf8("the parameter " + name
                    + " needs an integer of at most 32 bits, not \"" + value + "\""));
            return fallback;
        }
        return (int) value;
    }

    /**
     * {@return the value of {@code -p name=value}}
     *
     * @param name without "="
     * @param fallback the value if it isn't given
     * @param help a few words for {@code --help}
     */
    public long longParam(String name, long fallback, String help) {
        return Native.longParam(open().address, utf8(name), fallback, utf8(help));
    }

    /**
     * {@return the value of {@code -p name=value}}
     *
     * @param name without "="
     * @param fallback the value if it isn't given
     * @param help a few words for {@code --help}
     */
    public double realParam(String name, double fallback, String help) {
        return Native.realParam(open().address, utf8(name), fallback, utf8(help));
    }

    /**
     * {@return the value of {@code -p name=value}}
     *
     * @param name without "="
     * @param fallback the value if it isn't given; may be null
     * @param help a few words for {@code --help}
     */
    public String textParam(String name, String fallback, String help) {
        return text(Native.textParam(open().address, utf8(name), utf8(fallback), utf8(help)));
    }

    /**
     * {@return the file that {@code -p name=PATH} names, or null} It may be up to 1 GiB, and is
     * copied into the run's folder. A file that can't be read refuses the run.
     *
     * @param name without "="
     * @param help a few words for {@code --help}
     */
    public byte[] fileParam(String name, String help) {
        return Native.fileParam(open().address, utf8(name), utf8(help), false);
    }

    /**
     * {@return the same for text, or null} It may be saved as UTF-8, UTF-16 or UTF-32; a BOM goes,
     * and every line ends in \n.
     *
     * @param name without "="
     * @param help a few words for {@code --help}
     */
    public String textFileParam(String name, String help) {
        return text(Native.fileParam(open().address, utf8(name), utf8(help), true));
    }

    /**
     * {@return the file that {@code -p name=PATH} asks the run to write}
     *
     * @param name without "="
     * @param help a few words for {@code --help}
     */
    public Output outputParam(String name, String help) {
        return new Output(Native.outputParam(open().address, utf8(name), utf8(help)));
    }

    /**
     * Refuses the input. It never returns: build ends here, and the run with status 2.
     *
     * @param message what is wrong, and where
     */
    public void refuse(String message) {
        open();
        throw new Refusal(String.valueOf(message));
    }

    /**
     * Shows a warning, once per run however many processes build.
     *
     * @param message what is odd
     */
    public void warn(String message) {
        Native.warn(open().address, utf8(String.valueOf(message)));
    }

    /**
     * Promises that an event to another entity has at least some delay.
     *
     * @param delay the least
     */
    public void lookahead(double delay) {
        Native.lookahead(open().address, delay("lookahead", delay), false);
        lookahead = delay;
    }

    /**
     * Declares the least delay of a stop. A model with lookahead or links needs it to stop at all.
     *
     * @param delay the least
     */
    public void stopLookahead(double delay) {
        Native.lookahead(open().address, delay("stopLookahead", delay), true);
    }

    /**
     * Declares the least delay of an {@link Entity#request}. A model with lookahead or links needs
     * it to make any.
     *
     * @param delay the least
     */
    public void requestLookahead(double delay) {
        Native.requestLookahead(open().address, delay("requestLookahead", delay));
    }

    /**
     * Turns away every event from outside, commands and answers alike, before it is logged.
     *
     * @param reason what its sender is told
     */
    public void refuseCommands(String reason) {
        Native.refuseCommands(open().address, utf8(Objects.requireNonNull(reason)));
    }

    /**
     * Declares a link. Once there is one, events to other entities travel only along links.
     *
     * @param from the sender's id
     * @param to the receiver's id
     * @param minDelay the least delay on it
     */
    public void link(int from, int to, double minDelay) {
        Native.link(open().address, id("link", from), id("link", to), delay("link", minDelay));
    }

    /**
     * Hints that entities of one group should share an LP. Groups with close numbers tend to.
     *
     * @param entity an id
     * @param group any number
     */
    public void place(int entity, int group) {
        Native.place(open().address, id("place", entity), group);
    }

    /**
     * {@return a statistic, which the summary reports}
     *
     * @param name its name there
     * @param help a few words on what it measures
     */
    public Statistic statistic(String name, String help) {
        return new Statistic(Native.statistic(open().address, utf8(name), utf8(help)));
    }

    /**
     * Marks data as read-only, so that entities and events refer to it and it is never saved or
     * sent. Handlers must not change it.
     *
     * @param <T> its type
     * @param data any object, even one that could not be state
     * @return the same object
     */
    public <T> T share(T data) {
        open().shared.add(Objects.requireNonNull(data, "share was given null"));
        return data;
    }

    /** {@return the builder's own random stream, which lasts until build returns} */
    public Draws draws() {
        if (open().draws == null) {
            draws = new Draws(new Exchange(Native.buildRandom(address)), this::open);
            draws.load();
        }
        return draws;
    }

    private Builder open() {
        if (owner != Thread.currentThread()) {
            throw new IllegalStateException("a Builder is only for build, on its own thread");
        }
        return this;
    }

    private static double delay(String method, double delay) {
        if (!(delay >= 0 && Double.isFinite(delay))) {
            throw new Refusal(method + " was given the delay " + delay
                    + "; it must be finite and not negative");
        }
        return delay;
    }

    /** C would take a negative one for a huge one. */
    private static int id(String method, int id) {
        if (id < 0) {
            throw new Refusal(method + " was given entity " + id + ", but ids count from 0");
        }
        return id;
    }

    double declaredLookahead() {
        return lookahead;
    }

    Entity[] entities() {
        declare();
        return entities.toArray(new Entity[0]);
    }

    List<Object> sharedObjects() {
        return shared;
    }

    void close() {
        if (draws != null) {
            draws.flush(); // how far it got is part of the model's shape
        }
        owner = null;
    }
}
