package cwarp.codec;

import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;

/** Says where an object is, as in {@code Depot.queue[3].socket}. Only messages pay for it. */
final class Paths {
    /** Of a longer path, only this many steps at each end are shown. */
    private static final int END_STEPS = 8;

    private Paths() {
    }

    /** The path to a numbered object, and on to a child of it unless that is null. */
    static String to(Numbering numbering, int number, Object child) {
        List<Object> trail = new ArrayList<>(child == null ? List.of() : List.of(child));
        for (int at = number; at >= 0; at = numbering.parentOf(at)) {
            trail.add(numbering.get(at));
        }
        int root = trail.size() - 1;
        StringBuilder path = new StringBuilder(nameOf(trail.get(root).getClass()));
        for (int at = root; at > 0; at--) {
            if (at <= END_STEPS || at > root - END_STEPS) {
                path.append(step(trail.get(at), trail.get(at - 1)));
            } else if (at == END_STEPS + 1) {
                path.append(".(").append(root - 2 * END_STEPS).append(" more)");
            }
        }
        return path.toString();
    }

    static String nameOf(Class<?> type) {
        if (Lambdas.isLambda(type)) {
            return "(lambda in " + Lambdas.holderOf(type.getName()) + ")";
        }
        return Types.nameOf(type);
    }

    /** Nothing, for a step from one of the JDK's objects to its own insides. */
    private static String step(Object parent, Object child) {
        if (Lambdas.isLambda(parent.getClass())) {
            return ".(captured)";
        }
        for (Class<?> level = parent.getClass(); !Types.isJdk(level);
                level = level.getSuperclass()) {
            for (Field field : ObjectForm.stateFields(level)) {
                if (Access.valueOf(field, parent) == child) {
                    return "." + field.getName();
                }
            }
        }
        if (parent instanceof Map<?, ?> map) {
            for (Map.Entry<?, ?> entry : map.entrySet()) {
                if (entry.getValue() == child) {
                    return "[" + keyText(entry.getKey()) + "]";
                }
            }
            return position(map.keySet(), child);
        }
        if (parent instanceof Object[] array) {
            return position(Arrays.asList(array), child);
        }
        return parent instanceof Collection<?> elements ? position(elements, child) : "";
    }

    private static String keyText(Object key) {
        return key == null || ValueForms.isValue(key.getClass()) ? String.valueOf(key)
                : "a " + nameOf(key.getClass());
    }

    private static String position(Collection<?> elements, Object child) {
        int index = 0;
        for (Object element : elements) {
            if (element == child) {
                return "[" + index + "]";
            }
            index++;
        }
        return "";
    }
}
