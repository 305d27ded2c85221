package cwarp.check;

import static cwarp.codec.Utf8.utf8;

import java.util.HashSet;
import java.util.Set;

/** Passes findings to the engine, which blames the current handler. */
final class Findings {
    private final long builder;
    private final Set<String> made = new HashSet<>();

    Findings(long builder) {
        this.builder = builder;
    }

    /** False for one that differs from an earlier one in no more than its indexes. */
    boolean report(String deed, String advice) {
        boolean fresh = made.add(deed.replaceAll("\\[[^]]*]", "[]"));
        if (fresh) {
            Engine.report(builder, utf8(deed), utf8(advice), false);
        }
        return fresh;
    }

    void reportFatal(String deed, String advice) {
        Engine.report(builder, utf8(deed), utf8(advice), true);
    }

    void leaveClue(long clue) {
        Engine.leaveClue(builder, clue);
    }
}
