package cwarp.check;

import cwarp.check.Snapshot.Node;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;

/**
 * Compares the commons with how build left them.
 *
 * <p>Much of them can't be compared after every call. A change is then noticed late, and leaves a
 * clue: a second run that looks just there, after each call since the last look, finds who made it.
 */
final class Watch {
    private static final int READS_PER_CALL = 256;

    private final Commons commons;
    private final Audit audit;
    private final Findings findings;
    private final long[] clues; // each is the number of a call << 32 | the index of a node
    private final List<Post> near = new ArrayList<>();
    private final List<Post> far = new ArrayList<>();
    private final long period;
    private long calls;
    private long lastLook;

    /** One object that is watched. */
    private static final class Post {
        private final Node node;
        private Contents seen; // null once its elements have changed, which is said only once

        Post(Node node) {
            this.node = node;
            seen = node.contents();
        }
    }

    Watch(Commons commons, Audit audit, Findings findings, long[] clues) {
        this.commons = commons;
        this.audit = audit;
        this.findings = findings;
        this.clues = clues;
        int nearCost = 0;
        long farCost = 0;
        for (Node node : commons.snapshot().nodes()) {
            int cost = node.contents().cost();
            if (cost > 0 && nearCost + cost <= READS_PER_CALL) {
                near.add(new Post(node));
                nearCost += cost;
            } else if (cost > 0) {
                far.add(new Post(node));
                farCost += cost;
            }
        }
        period = farCost / READS_PER_CALL + 1;
    }

    void afterCall() {
        calls++;
        near.forEach(this::look);
        for (long clue : clues) {
            long noticed = clue >>> Integer.SIZE;
            if (calls > noticed - period && calls <= noticed && (int) clue < far.size()) {
                look(far.get((int) clue));
            }
        }
        if (calls - lastLook >= period) {
            catchUp();
        }
    }

    void catchUp() {
        for (int i = 0; i < far.size() && calls > lastLook; i++) {
            if (look(far.get(i)) && calls - lastLook > 1) {
                findings.leaveClue(calls << Integer.SIZE | i);
            }
        }
        lastLook = calls;
    }

    /** Whether there was something new to report. */
    private boolean look(Post post) {
        int slot = post.seen == null ? -1 : post.seen.firstChange(0);
        if (slot < 0) {
            return false;
        }
        boolean fresh = false;
        for (; slot >= 0; slot = post.seen.firstChange(slot + 1)) {
            fresh |= report(post.node, slot);
            if (post.seen.field(slot) == null) {
                post.seen = null;
                return fresh;
            }
        }
        post.seen = post.seen.again();
        return fresh;
    }

    private boolean report(Node node, int slot) {
        Commons.Kind kind = commons.kindOf(node);
        Field field = node.contents().field(slot);
        String places = field != null ? audit.placesOf(field, true)
                : audit.placesOf(node.rootField(slot), false);
        String hint = places.isEmpty() ? ""
                : "; handlers " + (field != null ? "set" : "use") + " it at " + places;
        return findings.report("changed " + kind.describe(node.path(slot)) + hint, kind.advice());
    }
}
