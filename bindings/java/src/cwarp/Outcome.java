package cwarp;

import static cwarp.codec.Utf8.text;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A cw_result. native/simulation_fields.c sets the fields by name, and adds to the lists. */
final class Outcome {
    int status;
    byte[] message;
    byte[] dir;
    byte[] sync;
    int lps;
    int ending;
    double time;
    double seconds;
    long entities;
    long seed;
    long fingerprint;
    long events;
    long rollbacks;
    long eventsRolledBack;
    long antiMessages;
    long gvtRounds;
    long checkpoints;
    long restarts;
    long reruns;
    long nullMessages;
    long lpMessages;
    long cycles;
    long cancelsSpared;
    long migrations;
    long entitiesMigrated;
    long commands;
    double greatestLag;
    final List<Result.Choice> choices = new ArrayList<>();
    final Map<String, Result.Tally> statistics = new LinkedHashMap<>();

    void addStatistic(byte[] name, long count, double sum, double mean, double deviation,
            double min, double max) {
        statistics.put(text(name), new Result.Tally(count, sum, mean, deviation, min, max));
    }

    void addChoice(double from, byte[] protocol, byte[] reason) {
        choices.add(new Result.Choice(from, text(protocol), text(reason)));
    }
}
