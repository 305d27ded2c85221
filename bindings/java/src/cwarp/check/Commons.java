package cwarp.check;

import cwarp.Entity;
import cwarp.check.Snapshot.Node;
import cwarp.codec.Types;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * What belongs to no one entity, as build left it: statics, the model, shared data, and objects
 * that build gave to several entities. Handlers may only read it.
 */
final class Commons {
    private final Classes classes;
    private final Snapshot snapshot;
    private final Map<Node, Kind> kinds = new IdentityHashMap<>();
    private final Set<Class<?>> live = new LinkedHashSet<>();

    /** How to word a change under a root. */
    enum Kind {
        STATIC("the static `%s`", "Keep it in a field of an entity, or change it only in build."),
        MODEL("`%s` in the model object", STATIC.remedy),
        SHARED("`%s` in shared data", "Give the entity a copy of its own, or only read it."),
        HELD("`%s`, which several entities hold",
                "Give each entity a copy of its own, and let them send each other events.");

        private final String wording;
        private final String remedy;

        Kind(String wording, String remedy) {
            this.wording = wording;
            this.remedy = remedy;
        }

        String describe(String path) {
            return String.format(wording, path);
        }

        String advice() {
            return "A rollback doesn't restore it, and other LPs don't see it. " + remedy;
        }
    }

    Commons(Classes classes, Subject subject, Collection<Class<?>> withStatics) {
        this.classes = classes;
        snapshot = new Snapshot(this::watchedFields, object -> false);
        addStatics(withStatics);
        add(Types.nameOf(subject.model().getClass()), subject.model(), Kind.MODEL);
        snapshot.walk();
        // An entity's field is the best name for whatever it leads to.
        Set<Object> shared = Collections.newSetFromMap(new IdentityHashMap<>());
        shared.addAll(subject.schema().sharedRoots());
        Set<Object> held = Collections.newSetFromMap(new IdentityHashMap<>());
        for (Entity entity : subject.entities()) {
            addHeldInCommon(entity, shared, held);
        }
        for (Object root : subject.schema().sharedRoots()) {
            add("(" + Types.nameOf(root.getClass()) + ")", root, Kind.SHARED);
        }
        snapshot.walk();
    }

    void addStatics(Collection<Class<?>> types) {
        // All at first, since one class's initialiser may fill another's statics.
        for (Class<?> type : types.stream().filter(Commons::initialise).toList()) {
            kinds.put(snapshot.addFields(Types.nameOf(type), null, Classes.declared(type, true)),
                    Kind.STATIC);
        }
        snapshot.walk();
    }

    /** The model's classes that have an instance here or in an entity. */
    Set<Class<?>> liveClasses() {
        return live;
    }

    /** A library's objects, such as loggers, may rightly change inside. */
    private List<Field> watchedFields(Class<?> type) {
        if (!classes.isOwn(type)) {
            return List.of();
        }
        live.add(type);
        return classes.fieldsOf(type);
    }

    private static boolean initialise(Class<?> type) {
        try {
            Class.forName(type.getName(), true, type.getClassLoader());
            return true;
        } catch (ClassNotFoundException | LinkageError broken) { // a handler that uses it will say
            return false;
        }
    }

    private void add(String name, Object root, Kind kind) {
        Node node = snapshot.add(name, root);
        if (node != null) {
            kinds.put(node, kind);
        }
    }

    /** {@code held} has what earlier entities hold, and gains what this one does. */
    private void addHeldInCommon(Entity entity, Set<Object> shared, Set<Object> held) {
        Snapshot own = new Snapshot(this::watchedFields,
                object -> snapshot.has(object) || shared.contains(object) || held.contains(object));
        own.addFields(Types.nameOf(entity.getClass()), entity,
                classes.fieldsOf(entity.getClass()));
        List<Object> fresh = new ArrayList<>();
        for (Node node : own.walk().nodes()) {
            Contents contents = node.contents();
            fresh.add(contents.owner());
            for (int slot = 0; slot < contents.references(); slot++) {
                Object part = contents.get(slot);
                if (!Contents.isValue(part) && !own.has(part) && !snapshot.has(part)) {
                    add(node.path(slot), part, shared.contains(part) ? Kind.SHARED : Kind.HELD);
                }
            }
        }
        held.addAll(fresh);
        snapshot.walk();
    }

    /** The path of an entity that any handler could reach from here. */
    Optional<String> pathToEntity() {
        for (Node node : snapshot.nodes()) {
            for (int slot = 0; slot < node.contents().references(); slot++) {
                if (node.contents().get(slot) instanceof Entity) {
                    return Optional.of(node.path(slot));
                }
            }
        }
        return Optional.empty();
    }

    Snapshot snapshot() {
        return snapshot;
    }

    Kind kindOf(Node node) {
        return kinds.get(node.root());
    }
}
