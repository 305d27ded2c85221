package cwarp.check;

import cwarp.Entity;
import cwarp.codec.Schema;
import java.util.LinkedHashSet;
import java.util.Set;

/** One build of the model under check. */
record Subject(Object model, Entity[] entities, Schema schema) {
    Set<Class<?>> entityClasses() {
        Set<Class<?>> all = new LinkedHashSet<>();
        for (Entity entity : entities) {
            all.add(entity.getClass());
        }
        return all;
    }
}
