package cwarp.devs;

import cwarp.Draws;
import cwarp.Entity;
import java.util.ArrayList;
import java.util.List;

/** Runs one atomic model for its {@link Host}, as the abstract simulator of the literature does. */
final class Simulator implements Stage {
    /** What the model is being called for. */
    private enum Call { NONE, START, OUTPUT, TRANSITION, FINISH }

    final Atomic model;
    private final Host host;
    private final Lookahead lookahead; // null if it has none
    private Routes routes; // null while they are those from build, which need no saving
    private double last;
    private double advance;
    private double next;
    private boolean imminent;
    private Bag bag;
    private List<Tracer.Item> outputs; // only during output, and if someone will read them
    private Call call = Call.NONE;

    Simulator(Host host, Atomic model, double lookahead, Routes routes) {
        this.host = host;
        this.model = model;
        this.lookahead = lookahead > 0 ? new Lookahead(lookahead) : null;
        this.routes = routes;
        Atomic.attach(model, this);
    }

    long serial() {
        return model.ref().serial;
    }

    Tracer tracer() {
        return host.rules().tracer();
    }

    int maxSteps() {
        return host.rules().maxSteps();
    }

    double next() {
        return next;
    }

    /** When it next has something to do without input. */
    double due() {
        return lookahead == null ? next : Math.min(next, lookahead.forecastAt());
    }

    Routes routesToChange() {
        if (routes == null) {
            routes = host.builtRoutes().copy();
        }
        return routes;
    }

    /** A model that was added during the run starts within a transition, and may act as in one. */
    void start(boolean added) {
        call = added ? Call.TRANSITION : Call.START;
        try {
            model.start();
            conclude(Tracer.Kind.START, List.of());
        } catch (RuntimeException | Error thrown) {
            throw located("start", thrown);
        }
    }

    void finish() {
        call = Call.FINISH;
        try {
            model.finish();
        } catch (RuntimeException | Error thrown) {
            throw located("finish", thrown);
        }
        call = Call.NONE;
    }

    void receive(int sender, int port, Object value) {
        Port<?> input = model.ref().ports.get(port);
        input.checkPayload(value);
        if (bag == null) {
            bag = new Bag(model.ref());
        }
        bag.add(sender, input, value);
    }

    /** The first half of a step. Returns whether the model is imminent. */
    boolean output() {
        double now = host.now();
        imminent = next == now;
        try {
            if (lookahead != null && lookahead.forecastAt() == now
                    && lookahead.needsCopy(model.ref(), now, next)) {
                Atomic.attach(model, null);
                host.send(host.id(), 0, model); // to copy it; it is back before any transition
                Atomic.attach(model, this);
            }
            if (imminent) {
                outputs = lookahead != null || tracer().wanted() ? new ArrayList<>() : null;
                call = Call.OUTPUT;
                model.output();
                call = Call.NONE;
            }
        } catch (RuntimeException | Error thrown) {
            throw located("output", thrown);
        }
        if (imminent && lookahead != null) {
            lookahead.verify(model.ref(), now, host.step(), outputs);
        }
        for (int i = 0; outputs != null && i < outputs.size(); i++) {
            tracer().record(host, host.step(), model, Tracer.Kind.OUTPUT, List.of(outputs.get(i)),
                    next);
        }
        outputs = null;
        return imminent;
    }

    void forecast(Atomic copy) {
        try {
            lookahead.forecast(this, copy, host.now(), next);
        } catch (RuntimeException | Error thrown) {
            throw located("output", thrown);
        }
    }

    /** The second half of a step, which does nothing unless the model is imminent or has input. */
    void transition() {
        if (!imminent && bag == null) {
            return;
        }
        if (host.step() >= maxSteps()) {
            throw new Fault(model.ref(), "never lets time pass: it is still making transitions "
                    + "after " + host.step() + " steps of one instant (-p max_steps)");
        }
        if (host.now() >= 0x1p53) {
            throw new Fault(model.ref(), "has a transition at 2^53 or later, where whole times are "
                    + "no longer exact");
        }
        Tracer.Kind kind = !imminent ? Tracer.Kind.EXTERNAL
                : bag == null ? Tracer.Kind.INTERNAL : Tracer.Kind.CONFLUENT;
        Bag input = bag;
        bag = null;
        imminent = false;
        call = Call.TRANSITION;
        try {
            List<Tracer.Item> inputs = tracer().describe(input);
            switch (kind) {
                case INTERNAL -> model.internal();
                case EXTERNAL -> model.external(host.now() - last, input);
                default -> model.confluent(input);
            }
            conclude(kind, inputs);
        } catch (RuntimeException | Error thrown) {
            throw located("its " + kind + " transition", thrown);
        }
    }

    private void conclude(Tracer.Kind kind, List<Tracer.Item> inputs) {
        schedule(kind == Tracer.Kind.EXTERNAL);
        if (lookahead != null) {
            lookahead.plan(model.ref(), host.now(), next, kind != Tracer.Kind.INTERNAL);
        }
        call = Call.NONE;
        tracer().record(host, host.step(), model, kind, inputs, next);
        if (model.terminate()) {
            host.terminate(Atomic.terminateDelayOf(model));
        }
    }

    private void schedule(boolean interrupted) {
        double now = host.now();
        double remaining = advance - (now - last);
        advance = model.timeAdvance();
        last = now;
        if (interrupted && (advance == remaining || advance == next - now)) {
            return;
        }
        if (!(advance >= 0)) {
            throw new Fault(model.ref(), "its time advance is " + Text.time(advance)
                    + "; it must be 0 or more");
        }
        next = now + advance;
    }

    private Fault located(String where, Throwable thrown) {
        if (thrown instanceof OutOfMemoryError exhausted) {
            throw exhausted; // which is no mistake of the model's
        }
        return thrown instanceof Fault fault ? fault
                : new Fault(model.ref(), "failed in " + where, thrown);
    }

    void checkEmit(boolean inOutput, Port<?> port, Object value) {
        if (!inOutput) {
            throw new Fault(model.ref(), "emit is only for the model's own output");
        }
        if (port.isInput || !port.owner().equals(model.ref())) {
            throw new Fault(port, "is not an output of " + model.ref() + ", which emits on it");
        }
        port.checkPayload(value);
    }

    void route(Port<?> port, Object value, double time, int step) {
        for (Route route : (routes == null ? host.builtRoutes() : routes).from(port.index)) {
            host.deliver(route, time, step, route.translate(value));
        }
    }

    Fault misplaced(String method) {
        return new Fault(model.ref(), method + " is only for the model's own start, transitions "
                + "and finish");
    }

    @Override
    public double now() {
        return host.now();
    }

    @Override
    public void emit(Port<?> port, Object value) {
        checkEmit(call == Call.OUTPUT, port, value);
        if (outputs != null) {
            outputs.add(tracer().describe(port, value));
        }
        if (lookahead == null) {
            route(port, value, host.now(), host.step());
        }
    }

    @Override
    public Draws draws() {
        if (call == Call.NONE || call == Call.OUTPUT) {
            throw misplaced("draws");
        }
        return host.draws();
    }

    @Override
    public Entity recorder() {
        return host;
    }

    @Override
    public Structure structure(String method) {
        if (!host.rules().dynamic()) {
            throw new Fault(model.ref(), method + " changes the structure, which needs "
                    + "Devs.dynamic()");
        }
        if (call != Call.TRANSITION) {
            throw new Fault(model.ref(), method + " is only for the model's own transitions");
        }
        return new Structure(host);
    }
}
