package cwarp.codec;

import java.util.Arrays;
import java.util.Collection;
import java.util.Hashtable;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;

/** A less usual collection, which is made anew and given its contents. A map's order may change. */
final class RefilledForm extends Form {
    private static final Map<Class<?>, Supplier<Object>> MAKERS = Map.of(
            IdentityHashMap.class, IdentityHashMap::new,
            Hashtable.class, Hashtable::new,
            ConcurrentHashMap.class, ConcurrentHashMap::new,
            ConcurrentLinkedQueue.class, ConcurrentLinkedQueue::new,
            ConcurrentLinkedDeque.class, ConcurrentLinkedDeque::new,
            CopyOnWriteArrayList.class, CopyOnWriteArrayList::new);

    private final Supplier<Object> maker;

    private RefilledForm(Supplier<Object> maker) {
        super(Shape.BRANCH);
        this.maker = maker;
    }

    /** Null if the class isn't one of these. */
    static Form of(Class<?> type) {
        return MAKERS.containsKey(type) ? new RefilledForm(MAKERS.get(type)) : null;
    }

    @Override
    void writeHead(Writer out, Object object) {
        // It starts empty.
    }

    @Override
    Object readHead(Reader in) {
        return maker.get();
    }

    @Override
    void writeBody(Writer out, Object object) throws Throwable {
        if (object instanceof Map<?, ?> map) {
            out.writeCount(2L * map.size());
            for (Map.Entry<?, ?> entry : map.entrySet()) {
                out.writeReference(entry.getKey());
                out.writeReference(entry.getValue());
            }
        } else {
            Object[] elements = ((Collection<?>) object).toArray();
            out.writeElements(elements, elements.length);
        }
    }

    @Override
    @SuppressWarnings("unchecked")
    void readBody(Reader in, Object object) throws Throwable {
        Object[] contents = new Object[in.readLength()];
        in.readElements(contents, contents.length);
        if (object instanceof Map) {
            in.later(() -> {
                for (int i = 0; i < contents.length; i += 2) {
                    ((Map<Object, Object>) object).put(contents[i], contents[i + 1]);
                }
            });
        } else {
            ((Collection<Object>) object).addAll(Arrays.asList(contents));
        }
    }
}
