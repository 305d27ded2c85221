package cwarp;

import cwarp.codec.StateException;
import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Set;

/** Words an exception as the model's author needs it: with the model's frames, and not ours. */
final class Traces {
    private static final int MOST_FRAMES = 32;
    private static final int MOST_CAUSES = 8;
    private static final Set<String> CALLERS = Set.of("cwarp.Context.handle",
            "cwarp.Context.startOrFinish", "cwarp.Context.encode", "cwarp.Context.restore",
            "cwarp.Context.call", "cwarp.World.build");

    private Traces() {
    }

    static String describe(Throwable thrown) {
        if (thrown instanceof OutOfMemoryError) {
            return thrown + "; give the JVM more with -Xmx";
        }
        StringBuilder text = new StringBuilder();
        Set<Throwable> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        try {
            for (Throwable t = thrown; t != null && seen.size() < MOST_CAUSES && seen.add(t);
                    t = t.getCause()) {
                text.append(t == thrown ? "" : "\nCaused by: ");
                text.append(t instanceof StateException ? t.getMessage() : t.toString());
                appendFrames(text, t);
            }
        } catch (RuntimeException broken) { // from the exception's own methods
            text.append(thrown.getClass().getName());
        }
        return text.toString();
    }

    /** Puts Java's names in one of the engine's messages, and adds the caller's frames. */
    static String describeMisuse(String cause, boolean wasQueued) {
        StringBuilder text = new StringBuilder(cause
                .replace("cw_stop_lookahead", "Builder.stopLookahead")
                .replace("cw_request_lookahead", "Builder.requestLookahead")
                .replace("cw_param_output", "Builder.outputParam")
                .replace("cw_link_busy", "linkBusy")
                .replace("cw_stop", "stopRun")
                .replace("cw_", ""));
        Throwable here = new Throwable();
        if (!wasQueued && Arrays.stream(here.getStackTrace()).anyMatch(Traces::isApi)) {
            appendFrames(text, here); // otherwise the handler has moved on
        }
        return text.toString();
    }

    private static boolean isApi(StackTraceElement frame) {
        String name = frame.getClassName();
        return name.equals(Entity.class.getName()) || name.equals(Draws.class.getName());
    }

    /** Our frames lie above the model's, if it called us, and below, where we called it. */
    private static void appendFrames(StringBuilder text, Throwable thrown) {
        StackTraceElement[] frames = Arrays.stream(thrown.getStackTrace())
                .filter(frame -> !frame.getClassName().equals(Builder.class.getName()))
                .toArray(StackTraceElement[]::new);
        int end = 0;
        while (end < frames.length && !callsModels(frames[end])) {
            end++;
        }
        int first = 0;
        for (int i = 0; i < end; i++) {
            if (frames[i].getClassName().startsWith("cwarp.codec.") || isApi(frames[i])) {
                first = i + 1;
            }
        }
        for (int i = first; i < Math.min(end, first + MOST_FRAMES); i++) {
            text.append("\n\tat ").append(frames[i]);
        }
        if (end > first + MOST_FRAMES) {
            text.append("\n\t... ").append(end - first - MOST_FRAMES).append(" more");
        }
    }

    private static boolean callsModels(StackTraceElement frame) {
        return CALLERS.contains(frame.getClassName() + "." + frame.getMethodName());
    }
}
