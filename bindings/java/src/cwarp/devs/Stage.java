package cwarp.devs;

import cwarp.Draws;
import cwarp.Entity;

/** What an atomic model acts on: the run, or a forecast of it. */
interface Stage {
    double now();

    void emit(Port<?> port, Object value);

    Draws draws();

    /** The entity that prints and keeps statistics, or null if those are to be dropped. */
    Entity recorder();

    Structure structure(String method);
}
