package cwarp.codec;

import java.util.Arrays;

/**
 * The objects of one graph, numbered as they are met, with the object that first led to each. It is
 * also the queue of bodies to write. Clearing costs only as much as the last graph was large.
 */
final class Numbering {
    /** Searching so few costs less than giving a new object its identity hash code. */
    private static final int FEW = 16;

    private Object[] objects = new Object[2 * FEW];
    private int[] parents = new int[2 * FEW];
    /** Open addressing in the first mask + 1 places; each is a number plus one, or 0. */
    private int[] index = new int[0];
    private int mask;
    private int size;

    int size() {
        return size;
    }

    Object get(int number) {
        return objects[number];
    }

    int parentOf(int number) {
        return parents[number];
    }

    void setParent(int number, int parent) {
        parents[number] = parent;
    }

    /** -1 if it has no number. */
    int find(Object object) {
        if (size > FEW) {
            return index[placeOf(object)] - 1;
        }
        for (int number = 0; number < size; number++) {
            if (objects[number] == object) {
                return number;
            }
        }
        return -1;
    }

    /** Returns the object's number if it has one, and otherwise adds it and returns -1. */
    int findOrAdd(Object object, int parent) {
        int number = find(object);
        if (number >= 0) {
            return number;
        }
        if (size == objects.length) {
            objects = Arrays.copyOf(objects, 2 * size);
            parents = Arrays.copyOf(parents, 2 * size);
        }
        objects[size] = object;
        parents[size++] = parent;
        if (size > FEW) {
            if (2 * size > mask) {
                reindex();
            } else {
                index[placeOf(object)] = size;
            }
        }
        return -1;
    }

    private int placeOf(Object object) {
        int place = System.identityHashCode(object) & mask;
        while (index[place] != 0 && objects[index[place] - 1] != object) {
            place = place + 1 & mask;
        }
        return place;
    }

    private void reindex() {
        mask = 8 * Integer.highestOneBit(size) - 1;
        if (index.length <= mask) {
            index = new int[mask + 1];
        } else {
            Arrays.fill(index, 0, mask + 1, 0);
        }
        for (int number = 0; number < size; number++) {
            index[placeOf(objects[number])] = number + 1;
        }
    }

    void clear() {
        Arrays.fill(objects, 0, size, null);
        size = 0;
        mask = 0;
    }
}
