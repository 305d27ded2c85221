/**
 * Parallel DEVS (Chow and Zeigler, 1994) on cwarp's entities and events. A model is a tree of
 * {@link cwarp.devs.Coupled} and {@link cwarp.devs.Atomic} models, which {@link cwarp.devs.Devs}
 * adds to a run.
 */
package cwarp.devs;
