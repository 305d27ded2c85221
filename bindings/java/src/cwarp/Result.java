package cwarp;

import static cwarp.codec.Utf8.text;

import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;

/** The summary, statistics and output of a finished run. Counts include the runs it resumed. */
public final class Result {
    private final Outcome outcome;
    private final String output;

    /** Why a run ended. */
    public enum Ending {
        /** No events were left. */
        OUT_OF_EVENTS,
        /** It reached {@link Simulation#end}. */
        REACHED_END,
        /** An entity called {@link Entity#stopRun}. */
        STOPPED
    }

    /**
     * A statistic, merged over the entities. Levels are weighted by how long they held. Without
     * samples, all but the count and the sum are NaN.
     *
     * @param count of samples
     * @param sum of samples
     * @param mean the average
     * @param deviation the standard deviation
     * @param min the least sample
     * @param max the greatest sample
     */
    public record Tally(long count, double sum, double mean, double deviation, double min,
            double max) {
    }

    /**
     * A protocol that {@code auto} settled on.
     *
     * @param time the virtual time from which it ran
     * @param sync its name
     * @param reason why, in words
     */
    public record Choice(double time, String sync, String reason) {
    }

    Result(Outcome outcome, String output) {
        this.outcome = outcome;
        this.output = output;
    }

    /** {@return the model's output; empty if it was streamed} */
    public String output() {
        return output;
    }

    /** {@return a hash of the committed run, as the command prints it; equal runs have the same} */
    public String fingerprint() {
        return HexFormat.of().toHexDigits(outcome.fingerprint);
    }

    /** {@return the statistics by name, in the order that build declared them} */
    public Map<String, Tally> statistics() {
        return Collections.unmodifiableMap(outcome.statistics);
    }

    /**
     * {@return one statistic}
     *
     * @param name as given to {@link Builder#statistic}
     * @throws IllegalArgumentException if the model has none of that name
     */
    public Tally statistic(String name) {
        Tally tally = outcome.statistics.get(name);
        if (tally == null) {
            throw new IllegalArgumentException("the model has no statistic \"" + name
                    + "\"; it has " + outcome.statistics.keySet());
        }
        return tally;
    }

    /** {@return the number of events committed} */
    public long events() {
        return outcome.events;
    }

    /** {@return the virtual time in {@code finish}} */
    public double time() {
        return outcome.time;
    }

    /** {@return why the run ended} */
    public Ending ending() {
        return Ending.values()[outcome.ending - 1];
    }

    /** {@return how long this run or resume simulated, without start-up and pauses} */
    public double seconds() {
        return outcome.seconds;
    }

    /** {@return the number of entities} */
    public int entities() {
        return (int) outcome.entities;
    }

    /** {@return the seed of the random streams} */
    public long seed() {
        return outcome.seed;
    }

    /** {@return the protocol's name; under {@code auto}, its last choice} */
    public String sync() {
        return text(outcome.sync);
    }

    /** {@return the number of LPs} */
    public int lps() {
        return outcome.lps;
    }

    /** {@return the number of rollbacks} */
    public long rollbacks() {
        return outcome.rollbacks;
    }

    /** {@return the number of events that were handled and then undone} */
    public long eventsRolledBack() {
        return outcome.eventsRolledBack;
    }

    /** {@return the number of anti-messages} */
    public long antiMessages() {
        return outcome.antiMessages;
    }

    /** {@return the number of times that GVT was computed} */
    public long gvtRounds() {
        return outcome.gvtRounds;
    }

    /** {@return the number of checkpoints written} */
    public long checkpoints() {
        return outcome.checkpoints;
    }

    /** {@return the number of times that the run was resumed} */
    public long restarts() {
        return outcome.restarts;
    }

    /** {@return the stretches that were run again without speculating, after a crash} */
    public long reruns() {
        return outcome.reruns;
    }

    /** {@return the number of null messages} */
    public long nullMessages() {
        return outcome.nullMessages;
    }

    /** {@return the messages between LPs in this run or resume; a batch of events is one} */
    public long lpMessages() {
        return outcome.lpMessages;
    }

    /** {@return the number of windows, event horizons or colourings} */
    public long cycles() {
        return outcome.cycles;
    }

    /** {@return the anti-messages that lazy cancellation did not have to send} */
    public long cancelsSpared() {
        return outcome.cancelsSpared;
    }

    /** {@return the number of times that this run or resume spread the entities anew} */
    public long migrations() {
        return outcome.migrations;
    }

    /** {@return the number of times that an entity moved to another LP} */
    public long entitiesMigrated() {
        return outcome.entitiesMigrated;
    }

    /** {@return the number of events from outside: commands, and the ends of requests} */
    public long commands() {
        return outcome.commands;
    }

    /** {@return the most seconds that this run or resume was behind its pace; 0 without one} */
    public double greatestLag() {
        return outcome.greatestLag;
    }

    /** {@return what the protocol {@code auto} settled on, in order; otherwise empty} */
    public List<Choice> choices() {
        return Collections.unmodifiableList(outcome.choices);
    }

    @Override
    public String toString() {
        return events() + " events up to time " + time() + ", fingerprint " + fingerprint();
    }
}
