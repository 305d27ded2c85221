package cwarp;

/**
 * A simulation model: a recipe for a set of entities. The {@code cwarp} command, and a run on LP
 * processes, need a constructor without arguments.
 */
@FunctionalInterface
public interface Model {
    /**
     * Adds the entities. It runs once in every process, before any handler, and must do the same in
     * each. Handlers may read the model's own fields, but never change them.
     *
     * @param b valid until this method returns
     */
    void build(Builder b);
}
