package cwarp.devs;

/** What holds for all the models of a run. */
record Rules(boolean dynamic, int maxSteps, Tracer tracer) {
}
