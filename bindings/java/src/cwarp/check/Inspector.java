package cwarp.check;

import static cwarp.codec.Utf8.utf8;

import cwarp.Entity;
import cwarp.codec.Decoder;
import cwarp.codec.Schema;
import cwarp.codec.Types;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Java's part in a check, for one of its two builds. The first is audited and watched. The twin,
 * whose events the engine repeats, has its transient fields put back as a resume would.
 */
public final class Inspector {
    // What C may ask; see native/inspector.c.
    private static final int CATCH_UP = 0;
    private static final int NAME_EVENT = 1;
    private static final int COMPARE_STATES = 2;
    private static final int COMPARE_EVENTS = 3;
    private static final int ADVISE_ON_BUILDS = 4;
    private static final int ADVISE_ON_TWINS = 5;

    private final long builder;
    private final long[] clues;
    private final boolean twin;
    private final Findings findings;
    private final Set<List<Object>> audited = new HashSet<>();
    private Subject subject;
    private Classes classes;
    private Decoder decoder;
    private final Set<Class<?>> withStatics = new LinkedHashSet<>();
    private Audit audit;
    private Commons commons;
    private Transients transients;
    private Watch watch;

    private Inspector(long builder, long[] clues) {
        this.builder = builder;
        this.clues = clues;
        twin = Engine.isTwin(builder);
        findings = new Findings(builder);
    }

    /**
     * {@return an inspector, or null outside a check}
     *
     * @param builder a cw_builder
     */
    public static Inspector of(long builder) {
        long[] clues = Engine.clues(builder);
        return clues == null ? null : new Inspector(builder, clues);
    }

    /**
     * Ends the check with a state that can't be saved.
     *
     * @param cause its path, and what to do instead
     */
    public void refuse(String cause) {
        findings.reportFatal("left a state that can't be saved: " + cause, null);
    }

    /**
     * Takes up the model once it is built.
     *
     * @param model the model
     * @param entities by id
     * @param schema theirs
     * @param warning takes a note of what can't be checked
     */
    public void begin(Object model, Entity[] entities, Schema schema, Consumer<String> warning) {
        subject = new Subject(model, entities, schema);
        List<Class<?>> roots = new ArrayList<>(subject.entityClasses());
        roots.add(model.getClass());
        classes = new Classes(roots);
        decoder = new Decoder(schema);
        Engine.inspect(builder, this);
        schema.modelClasses().stream().filter(classes::isOwn).forEach(withStatics::add);
        if (twin) {
            return;
        }
        Commons built = new Commons(classes, subject, List.of());
        Program program = new Program(classes, subject, built.liveClasses());
        withStatics.addAll(program.usedClasses());
        built.addStatics(withStatics);
        audit = new Audit(program, classes, built);
        report(audit.flawsOfBuild());
        if (!program.unread().isEmpty()) {
            warning.accept("the calls in " + program.unread().iterator().next().getName()
                    + " were not checked: that needs its class file, and the JDK's javap");
        }
    }

    /** Not before the first handler, since the two builds may share their statics and model. */
    private void takeStock() {
        commons = new Commons(classes, subject, withStatics);
        transients = new Transients(classes, subject, commons);
        if (!twin) {
            watch = new Watch(commons, audit, findings, clues);
        }
    }

    /**
     * {@return whether a handler may be called}
     *
     * @param handler 0 for start, 1 for handle and 2 for finish
     * @param id the entity
     */
    public boolean admits(int handler, int id) {
        if (commons == null) {
            takeStock();
        }
        Class<?> type = subject.entities()[id].getClass();
        boolean safe = true;
        // By finish, every handler has had its turn, if it was to get one.
        for (int h = 0; h <= handler && !twin; h++) {
            if (audited.add(List.of(type, h))) {
                safe &= report(audit.flawsOf(type, h));
            }
        }
        return safe;
    }

    private boolean report(Iterable<Audit.Flaw> flaws) {
        boolean safe = true;
        for (Audit.Flaw flaw : flaws) {
            if (flaw.fatal()) {
                findings.reportFatal(flaw.deed(), flaw.advice());
                safe = false;
            } else {
                findings.report(flaw.deed(), flaw.advice());
            }
        }
        return safe;
    }

    /** Looks at what the last handler did. */
    public void afterHandler() {
        if (watch != null) {
            watch.afterCall();
        }
    }

    /**
     * Makes an entity that is about to be restored as a resume would find it.
     *
     * @param id the entity
     */
    public void beforeRestore(int id) {
        transients.putBack(id);
    }

    /**
     * Takes the encoder's word on a collection.
     *
     * @param hazard its path, and what to use instead
     */
    public void hazard(String hazard) {
        findings.report("has a collection whose order may not last: " + hazard, null);
    }

    /** For C. */
    private byte[] answer(int question, int id, byte[] first, byte[] second) {
        return utf8(switch (question) {
            case CATCH_UP -> catchUp();
            case NAME_EVENT -> nameEvent(first);
            case COMPARE_STATES -> compare(subject.entities()[id], first, second);
            case COMPARE_EVENTS -> compare(null, first, second);
            case ADVISE_ON_BUILDS -> adviseOnBuild();
            default -> advise(id, question == ADVISE_ON_TWINS);
        });
    }

    private String catchUp() {
        if (watch != null) {
            watch.catchUp();
        }
        return null;
    }

    private String nameEvent(byte[] payload) {
        Object event = decoder.decodeValue(decoder.take(payload));
        if (event instanceof Enum<?> constant) {
            return "the event " + Types.nameOf(constant.getDeclaringClass()) + "."
                    + constant.name();
        }
        return event == null ? "a null event"
                : "an event of class " + Types.nameOf(event.getClass());
    }

    /** The entity is null for events. */
    private String compare(Entity entity, byte[] first, byte[] second) {
        Snapshot one;
        try {
            one = decode(entity, first);
        } catch (RuntimeException foreign) { // it refers to what only the other build made
            return entity == null ? "it sent other events" : "it left another state";
        }
        String path = one.difference(decode(entity, second));
        if (path == null) {
            return null;
        }
        return (entity == null ? "it sent" : "it left") + " another value in `" + path + "`";
    }

    private Snapshot decode(Entity entity, byte[] bytes) {
        Snapshot snapshot = new Snapshot(this::stateFieldsOf, commons.snapshot()::has);
        if (entity == null) {
            Optional<Object> event =
                    Optional.ofNullable(decoder.decodeValue(decoder.take(bytes)));
            snapshot.add(event.map(e -> Types.nameOf(e.getClass())).orElse("null"),
                    new AtomicReference<>(event.orElse(null)));
        } else {
            decoder.decodeState(entity, decoder.take(bytes));
            snapshot.addFields(Types.nameOf(entity.getClass()), entity,
                    stateFieldsOf(entity.getClass()));
        }
        return snapshot.walk();
    }

    private List<Field> stateFieldsOf(Class<?> type) {
        return classes.fieldsOf(type).stream().filter(field -> !Transients.is(field)).toList();
    }

    private String adviseOnBuild() {
        List<String> calls = audit.varyingCallsOfBuild();
        return (calls.isEmpty() ? "" : "Build can call " + String.join(", ", calls) + ". ")
                + Audit.BUILD_ADVICE;
    }

    private String advise(int id, boolean betweenTwins) {
        Class<?> type = subject.entities()[id].getClass();
        Set<Field> changed = transients.changed(id);
        String suspects = audit.transientsReadBy(type).stream()
                .filter(f -> changed.contains(f) || !f.getDeclaringClass().isAssignableFrom(type))
                .map(field -> "`" + Classes.fieldName(field) + "`")
                .collect(Collectors.joining(", "));
        if (betweenTwins && !audit.varyingCallsOfBuild().isEmpty()) {
            return adviseOnBuild();
        }
        if (!suspects.isEmpty()) {
            return "Its handlers read the transient " + suspects + ", which a rollback or a resume"
                    + " doesn't restore. Remove `transient`, or keep there only what can be worked"
                    + " out again.";
        }
        return commons.pathToEntity().map(path -> "`" + path + "` is an entity. A handler must not"
                + " read or change another entity; send it an event. ").orElse("")
                + "Look for state outside the entity, such as in a library or a lambda; for an"
                + " identity hash code, as in a default toString or the order of a HashSet; for =="
                + " between objects; and for a build that doesn't do the same each time.";
    }
}
