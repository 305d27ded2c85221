import static java.lang.Double.doubleToRawLongBits;
import static java.lang.Long.toHexString;

import cwarp.Builder;
import cwarp.Draws;
import cwarp.Entity;
import cwarp.Model;
import cwarp.Output;
import cwarp.Statistic;

/** The same model as twin.c, line for line. It prints reals as their bits. */
public class Twin implements Model {
    private static final int TWINS = 12;
    private static final int ROUNDS = 5000;

    private final double[] scale = new double[TWINS];
    private long built;
    private Statistic gaps;
    private Statistic load;
    private Output diary;

    record Token(long hops) {}

    enum Alarm { RING }

    private static long[] drawAll(Draws d) {
        return new long[] {
            d.bits(),
            doubleToRawLongBits(d.uniform()),
            d.below(1000),
            d.below(0x6000000000000000L),
            doubleToRawLongBits(d.between(-3, 8)),
            d.bernoulli(0.3) ? 1 : 0,
            doubleToRawLongBits(d.exponential(2.5)),
            doubleToRawLongBits(d.normal(1, 2)),
            doubleToRawLongBits(d.lognormal(0.5, 0.25)),
            doubleToRawLongBits(d.gamma(0.5, 2)),
            doubleToRawLongBits(d.gamma(7, 3)),
            doubleToRawLongBits(d.weibull(1.5, 2)),
            doubleToRawLongBits(d.pareto(3, 2)),
            doubleToRawLongBits(d.triangular(1, 2, 5)),
            d.geometric(0.1),
            d.poisson(3),
            d.poisson(4000),
            d.binomial(10, 0.3),
            d.binomial(10_000_000_000L, 0.6),
            d.choose(1, 0, 2.5, 4),
        };
    }

    class Node extends Entity {
        private long alarm;
        private long seen;

        @Override
        protected void start() {
            println(id() + " starts with " + toHexString(built) + " é🎲");
            sendAt(id(), scale[id()], new Token(0));
            if (id() == 0) {
                stopRun(60);
            }
        }

        @Override
        protected void handle(Object event) {
            if (event == Alarm.RING) {
                print(diary, id() + " rings at " + toHexString(doubleToRawLongBits(now())) + "\n");
                return;
            }
            long hops = ((Token) event).hops();
            long[] drawn = drawAll(draws());
            System.out.print(id() + " from " + sender() + ", hop " + hops + ":");
            for (long value : drawn) {
                System.out.printf(" %x", value);
            }
            println(cancelTimer(alarm) ? " cancelled" : " late");
            alarm = setTimer(exponential(1), Alarm.RING);

            double gap = draws().bernoulli(0.2) ? 0 : exponential(scale[id()]);
            observe(gaps, gap);
            level(load, ++seen % 5);
            send(below(count()), gap, new Token(hops + 1));
        }

        @Override
        protected void finish() {
            long sum = 0;
            for (int i = 0; i < ROUNDS; i++) {
                sum += doubleToRawLongBits(exponential(1));
            }
            println(id() + " saw " + seen + " by " + toHexString(doubleToRawLongBits(now())) + "; "
                    + toHexString(sum));
        }
    }

    @Override
    public void build(Builder b) {
        diary = b.outputParam("diary", "a file for the timers");
        gaps = b.statistic("gaps", "between hops");
        load = b.statistic("load", "a level");
        for (long value : drawAll(b.draws())) {
            built = 31 * built + value;
        }
        for (int i = 0; i < TWINS; i++) {
            scale[i] = b.draws().between(0.5, 1.5);
        }
        b.add(TWINS, Node::new);
    }
}
