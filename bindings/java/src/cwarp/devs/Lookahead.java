package cwarp.devs;

import cwarp.Draws;
import cwarp.Entity;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * Turns a model's lookahead into the engine's. A forecast runs a copy of the model ahead, without
 * input, and sends the outputs that no input can change any more.
 *
 * <p>Invariant: the model itself sends nothing, and the run fails unless each of its outputs is the
 * one that was sent for that time and step.
 */
final class Lookahead {
    // Fractions of the span. A forecast comes just after the last instant that could change an
    // output, and the gaps between the three leave room for rounding.
    static final double LINK = 1 - 0x1p-10;
    private static final double NOTICE = 1 - 0x1p-11;
    private static final double HORIZON = 1 - 0x1p-12;
    private static final double LONGEST_RUN = 0x1p38; // in spans

    private final double span;
    private final Deque<Promise> promises = new ArrayDeque<>();
    private double forecastAt = Atomic.INFINITY;
    private double sentUpTo = -1;
    private boolean cutShort; // the last forecast didn't reach its horizon

    private record Promise(double time, int step, List<Tracer.Item> outputs) {
    }

    /** Ends a forecast at a random number, which only the model itself may draw. */
    private static final class Unforeseeable extends Error {
        private static final long serialVersionUID = 1;

        Unforeseeable() {
            super(null, null, false, false);
        }
    }

    Lookahead(double span) {
        this.span = span;
    }

    double forecastAt() {
        return forecastAt;
    }

    /** After a transition, or the start, whose next internal one is at a time. */
    void plan(Ref model, double now, double next, boolean hadInput) {
        if (!promises.isEmpty() && promises.peek().time < next) {
            throw broken(model, "input has put off its output of time "
                    + Text.time(promises.peek().time));
        }
        checkPrecision(model, now);
        if (hadInput || cutShort) {
            double soon = now + (1 - NOTICE) * span;
            forecastAt = Math.min(forecastAt, Math.max(soon, next - NOTICE * span));
        }
    }

    /** At the time of a forecast: whether there is anything to foresee, and so to copy. */
    boolean needsCopy(Ref model, double now, double next) {
        checkPrecision(model, now);
        forecastAt = next > now + HORIZON * span ? next - NOTICE * span : Atomic.INFINITY;
        return next <= now + HORIZON * span;
    }

    void forecast(Simulator simulator, Atomic copy, double now, double next) {
        Forecast forecast = new Forecast(simulator, copy, next);
        double horizon = now + HORIZON * span;
        cutShort = false;
        while (!cutShort && forecast.time <= horizon) {
            if (forecast.time > sentUpTo && forecast.time >= now + LINK * span) {
                forecast.promiseOutput();
            }
            cutShort = !forecast.advance();
        }
        sentUpTo = horizon;
        forecastAt = cutShort ? Atomic.INFINITY : forecast.time - NOTICE * span;
    }

    /** Compares the output of the model itself with what was sent. */
    void verify(Ref model, double now, int step, List<Tracer.Item> outputs) {
        Promise first = promises.peek();
        List<Tracer.Item> sent = first != null && first.time == now && first.step == step
                ? promises.remove().outputs : List.of();
        if (!sent.equals(outputs)) {
            throw broken(model, "within that span its start, input or a random number has changed "
                    + "its output from " + sent + " to " + outputs);
        }
    }

    private void checkPrecision(Ref model, double now) {
        if (now > LONGEST_RUN * span) {
            throw broken(model, "that is lost in the rounding of so late a time");
        }
    }

    private Fault broken(Ref model, String how) {
        return new Fault(model, "declares a lookahead of " + Text.time(span) + ", but " + how);
    }

    private final class Forecast implements Stage {
        private final Simulator simulator;
        private final Atomic copy;
        private double time;
        private int step;
        private List<Tracer.Item> outputs; // null outside output

        Forecast(Simulator simulator, Atomic copy, double time) {
            this.simulator = simulator;
            this.copy = copy;
            this.time = time;
            Atomic.attach(copy, this);
        }

        void promiseOutput() {
            outputs = new ArrayList<>();
            copy.output();
            if (!outputs.isEmpty()) {
                promises.add(new Promise(time, step, outputs));
            }
            outputs = null;
        }

        /** False if it can't. A mistake is left to the model itself, which input may yet spare. */
        boolean advance() {
            double next;
            try {
                copy.internal();
                next = time + copy.timeAdvance();
            } catch (RuntimeException | AssertionError | Unforeseeable obstacle) {
                return false;
            }
            if (!(next >= time) || step >= simulator.maxSteps()) {
                return false;
            }
            step = next == time ? step + 1 : 0;
            time = next;
            return true;
        }

        @Override
        public double now() {
            return time;
        }

        @Override
        public void emit(Port<?> port, Object value) {
            simulator.checkEmit(outputs != null, port, value);
            outputs.add(simulator.tracer().describe(port, value));
            simulator.route(port, value, time, step);
        }

        @Override
        public Draws draws() {
            if (outputs != null) {
                throw simulator.misplaced("draws");
            }
            throw new Unforeseeable();
        }

        @Override
        public Entity recorder() {
            return null;
        }

        @Override
        public Structure structure(String method) {
            return simulator.structure(method); // which refuses: dynamic runs make no forecasts
        }
    }
}
