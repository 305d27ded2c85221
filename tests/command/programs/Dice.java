/** Throws dice, and shows by a static whether another run has used its classes. */
public class Dice implements cwarp.Model {
    private static int builds;

    @Override public void build(cwarp.Builder b) {
        builds++;
        int sides = b.intParam("sides", 6, "of the die; with fewer than 2 it breaks");
        cwarp.Statistic pips = b.statistic("pips", "thrown");
        b.add(2, () -> new Die(sides, pips));
    }

    static class Die extends cwarp.Entity {
        private final int sides;
        private final cwarp.Statistic pips;

        Die(int sides, cwarp.Statistic pips) {
            this.sides = sides;
            this.pips = pips;
        }

        @Override protected void start() {
            send(1 - id(), 1.0, "throw");
        }

        @Override protected void handle(Object event) {
            if (sides < 2) {
                throw new IllegalStateException("no such die");
            }
            int thrown = 1 + below(sides);
            observe(pips, thrown);
            println(thrown + " after " + builds + " build");
            send(1 - id(), 1.0, event);
        }
    }
}
