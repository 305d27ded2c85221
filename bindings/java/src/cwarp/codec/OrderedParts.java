package cwarp.codec;

import java.io.ObjectInputStream;
import java.lang.invoke.MethodHandle;
import java.util.AbstractMap;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.TreeMap;

/**
 * The collections whose order doesn't depend on hashing. Each is written as its elements in order,
 * and put back without a call to a comparator or to a method that a subclass could override: the
 * elements are still blank then, and a heap keeps its ties as they were.
 */
final class OrderedParts {
    private static final MethodHandle LIST_ARRAY = Access.getter(ArrayList.class, "elementData");
    private static final MethodHandle LIST_SIZE = Access.getter(ArrayList.class, "size");
    private static final MethodHandle SET_LIST_ARRAY =
            Access.setter(ArrayList.class, "elementData");
    private static final MethodHandle SET_LIST_SIZE = Access.setter(ArrayList.class, "size");

    private static final ClassValue<Object[]> UNIVERSES = new ClassValue<>() {
        @Override
        protected Object[] computeValue(Class<?> type) {
            return type.getEnumConstants();
        }
    };

    private OrderedParts() {
    }

    static Part arrayList() {
        return new Part((out, list) -> out.writeElements(
                (Object[]) (Object) LIST_ARRAY.invokeExact(list),
                (int) LIST_SIZE.invokeExact(list)),
                (in, list) -> {
                    int size = in.readLength();
                    SET_LIST_ARRAY.invokeExact(list, (Object) readArray(in, size, size));
                    SET_LIST_SIZE.invokeExact(list, size);
                });
    }

    static Part arrayDeque() {
        MethodHandle toArray = Access.exactMethod(ArrayDeque.class, "toArray");
        MethodHandle setArray = Access.setter(ArrayDeque.class, "elements");
        MethodHandle setTail = Access.setter(ArrayDeque.class, "tail");
        return new Part(elementsBy(toArray), (in, deque) -> {
            int size = in.readLength();
            setArray.invokeExact(deque, (Object) readArray(in, size, size + 4)); // never full
            setTail.invokeExact(deque, size);
        });
    }

    static Part linkedList() {
        MethodHandle append = Access.method(LinkedList.class, "linkLast", Object.class);
        return new Part(elementsBy(Access.exactMethod(LinkedList.class, "toArray")), (in, list) -> {
            for (int left = in.readLength(); left > 0; left--) {
                append.invokeExact(list, in.readReference());
            }
        });
    }

    static Part priorityQueue() {
        MethodHandle toArray = Access.exactMethod(PriorityQueue.class, "toArray");
        MethodHandle setArray = Access.setter(PriorityQueue.class, "queue");
        MethodHandle setSize = Access.setter(PriorityQueue.class, "size");
        return new Part(elementsBy(toArray), (in, heap) -> {
            int size = in.readLength();
            setArray.invokeExact(heap, (Object) readArray(in, size, size + 1)); // never empty
            setSize.invokeExact(heap, size);
        });
    }

    static Part treeMap() {
        MethodHandle size = Access.getter(TreeMap.class, "size");
        MethodHandle first = Access.method(TreeMap.class, "getFirstEntry");
        MethodHandle successor = Access.method(TreeMap.class, "successor",
                Access.jdkClass("java.util.TreeMap$Entry"));
        MethodHandle build = Access.method(TreeMap.class, "buildFromSorted", int.class,
                Iterator.class, ObjectInputStream.class, Object.class);
        return new Part((out, map) -> {
            out.writeCount((int) size.invokeExact(map));
            for (Object node = first.invokeExact(map); node != null;
                    node = successor.invokeExact(node)) {
                out.writeReference(((Map.Entry<?, ?>) node).getKey());
                out.writeReference(((Map.Entry<?, ?>) node).getValue());
            }
        }, (in, map) -> {
            int count = in.readLength();
            List<Object> entries = new ArrayList<>(count);
            for (int i = 0; i < count; i++) {
                entries.add(new AbstractMap.SimpleEntry<>(in.readReference(), in.readReference()));
            }
            build.invokeExact(map, count, (Object) entries.iterator(), (Object) null,
                    (Object) null);
        });
    }

    /** The enum class of an EnumMap or EnumSet, from which its array of constants follows. */
    static Part enumType(Class<?> owner, String typeField, String universeField) {
        MethodHandle type = Access.getter(owner, typeField);
        MethodHandle setType = Access.setter(owner, typeField);
        MethodHandle setUniverse = Access.setter(owner, universeField);
        return new Part((out, holder) ->
                out.writeType((Class<?>) (Object) type.invokeExact(holder)),
                (in, holder) -> {
                    Class<?> keys = in.readType();
                    setType.invokeExact(holder, (Object) keys);
                    setUniverse.invokeExact(holder, (Object) UNIVERSES.get(keys));
                });
    }

    private static Part.Save elementsBy(MethodHandle toArray) {
        return (out, collection) -> {
            Object[] elements = (Object[]) (Object) toArray.invokeExact(collection);
            out.writeElements(elements, elements.length);
        };
    }

    private static Object[] readArray(Reader in, int size, int capacity) throws Throwable {
        Object[] elements = new Object[capacity];
        in.readElements(elements, size);
        return elements;
    }
}
