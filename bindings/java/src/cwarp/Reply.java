package cwarp;

import static cwarp.codec.Utf8.text;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A cw_reply. native/control.c adds the texts of each part, and then the part, which uses them. */
final class Reply {
    private final List<String> texts = new ArrayList<>();
    private final List<Control.Lp> lps = new ArrayList<>();
    private final List<Control.Range> ranges = new ArrayList<>();
    private final Map<Integer, List<String>> payloads = new LinkedHashMap<>();
    private final Map<String, Result.Tally> tallies = new LinkedHashMap<>();
    private final List<Object> parts = new ArrayList<>();
    private Control.Event event;
    private double time = Double.NaN;
    private String error;
    private int failure;

    /** The one place where a failure becomes an exception. */
    Reply checked() {
        if (error != null) {
            throw new ControlException(SimulationException.Status.of(failure), error, time);
        }
        return this;
    }

    /** The other parts are late answers to orders that were interrupted. */
    List<Control.News> news() {
        return parts.stream().filter(part -> part instanceof Control.Request
                || part instanceof Control.Sight sight && sight.type() == null
                || part instanceof Control.Status status && status.state() == Control.State.ENDED)
                .map(Control.News.class::cast).toList();
    }

    <T> T only(Class<T> type) {
        return type.cast(parts.get(0));
    }

    double time() {
        return time;
    }

    private String lastText() {
        return texts.remove(texts.size() - 1);
    }

    private Map<String, String> takeFields() {
        Map<String, String> fields = new LinkedHashMap<>();
        for (String text : texts) {
            String[] halves = text.split("=", 2);
            fields.put(halves[0], halves.length == 2 ? halves[1] : "");
        }
        texts.clear();
        return fields;
    }

    // ---- For C ----

    void addText(byte[] bytes) {
        texts.add(text(bytes));
    }

    void setOutcome(int status, double when) {
        error = lastText();
        failure = status;
        time = when;
    }

    void addEvent(int kind) {
        String type = lastText();
        Map<String, String> fields = takeFields();
        if (type == null) {
            type = fields.remove("class");
        }
        event = new Control.Event(type == null ? Integer.toString(kind) : type,
                Collections.unmodifiableMap(fields));
    }

    void addSight(int entity, double when, int sender, long skipped) {
        String type = lastText();
        parts.add(new Control.Sight(entity, when, Collections.unmodifiableMap(takeFields()), type,
                event, Math.max(sender, -1), skipped));
        event = null;
    }

    void addRequest(int entity, long number, double start, double end) {
        parts.add(new Control.Request(entity, number, start, end, event));
        event = null;
    }

    void addRange(int first, int count) {
        ranges.add(new Control.Range(lastText(), first, count));
    }

    void addPayload(int kind) {
        lastText(); // a type, which a kind doesn't have
        payloads.put(kind, List.copyOf(takeFields().keySet()));
    }

    void addOutline(int entities) {
        parts.add(new Control.Outline(entities, List.copyOf(ranges),
                Collections.unmodifiableMap(payloads)));
    }

    void addTally(long count, double sum, double mean, double deviation, double min, double max) {
        tallies.put(lastText(), new Result.Tally(count, sum, mean, deviation, min, max));
    }

    void addStatistics(double when) {
        parts.add(new Control.Statistics(when, Collections.unmodifiableMap(tallies)));
    }

    void addLp(long entities, long events, long undone, double nextTime, double busySeconds) {
        lps.add(new Control.Lp(entities, events, undone, nextTime, busySeconds));
    }

    void addStatus(int state, double now, double end, double until, double nextTime,
            double seconds, long events, long undone, long rollbacks, long checkpoints,
            long commands, double pace, double lag, double greatestLag, int awaited,
            int exitStatus, long fingerprint) {
        Control.State known = Control.State.values()[state];
        boolean isDone = known == Control.State.ENDED && exitStatus == 0;
        parts.add(new Control.Status(known, now, end, until, nextTime, texts.get(0), texts.get(1),
                seconds, events, undone, rollbacks, checkpoints, commands, List.copyOf(lps), pace,
                lag, greatestLag, known == Control.State.WAITING ? awaited : -1, exitStatus,
                texts.get(2), isDone ? HexFormat.of().toHexDigits(fingerprint) : null));
        texts.clear();
    }
}
