package cwarp.check;

import cwarp.Entity;
import cwarp.check.Snapshot.Node;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The entities' transient fields, and what only they reach, as build left them. That is how a
 * resume finds them, so a model must do the same if they are put back at any time.
 */
final class Transients {
    private static final int MOST_READS = 4096; // for one entity's; the rest stays as it is

    private final List<List<Node>> byEntity;

    Transients(Classes classes, Subject subject, Commons commons) {
        Map<Class<?>, List<Field>> fields = new HashMap<>();
        for (Class<?> type : subject.entityClasses()) {
            fields.put(type, classes.fieldsOf(type).stream().filter(Transients::is).toList());
        }
        byEntity = List.of(subject.entities()).stream()
                .map(entity -> take(classes, commons, entity, fields.get(entity.getClass())))
                .toList();
    }

    static boolean is(Field field) {
        return Modifier.isTransient(field.getModifiers());
    }

    private static List<Node> take(Classes classes, Commons commons, Entity entity,
            List<Field> fields) {
        if (fields.isEmpty()) {
            return List.of();
        }
        // An alias of some state is left alone, or putting it back would undo the restoring.
        Snapshot state = new Snapshot(classes::fieldsOf, commons.snapshot()::has);
        state.addFields("", entity,
                classes.fieldsOf(entity.getClass()).stream().filter(f -> !is(f)).toList());
        state.walk();
        Snapshot snapshot = new Snapshot(
                type -> classes.isOwn(type) ? classes.fieldsOf(type) : List.of(),
                object -> commons.snapshot().has(object) || state.has(object));
        snapshot.addFields("", entity, fields);
        int[] reads = {0};
        return snapshot.walk().nodes().stream().filter(node -> node.contents().cost() > 0)
                .takeWhile(node -> (reads[0] += node.contents().cost()) <= MOST_READS).toList();
    }

    void putBack(int entity) {
        byEntity.get(entity).forEach(node -> node.contents().putBack());
    }

    /** The entity's fields that are, or lead to something that is, no longer as build left it. */
    Set<Field> changed(int entity) {
        Set<Field> changed = new LinkedHashSet<>();
        for (Node node : byEntity.get(entity)) {
            Contents contents = node.contents();
            for (int slot = contents.firstChange(0); slot >= 0;
                    slot = contents.firstChange(slot + 1)) {
                changed.add(node.rootField(slot));
            }
        }
        return changed;
    }
}
