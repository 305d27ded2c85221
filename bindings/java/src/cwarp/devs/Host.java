package cwarp.devs;

import cwarp.Entity;
import cwarp.Shown;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The entity of one atomic model from build, and of all that it and they add.
 *
 * <p>Invariant: all hosts spend the same engine steps on each step of an instant, so a bag is
 * complete when its transition comes.
 *
 * <pre>
 * engine step  0  WAKE: outputs leave; what was sent ahead of time arrives, to wait its turn
 *              1  inputs arrive, and with them GATHER, at the hosts of imminent models
 *              2  TRANSITION, and the next step's outputs leave; on as from 1
 * </pre>
 *
 * <p>In a dynamic run, changes of structure arrive with SETTLE at 3, and outputs leave at 4.
 */
final class Host extends Entity implements Shown {
    static final int MOST_MODELS = 100_000;

    private enum Tick { WAKE, GATHER, TRANSITION, SETTLE, OUTPUT }

    private record Input(int step, long serial, int port, Object value) {
    }

    /** An input that was sent ahead of time, and has some engine steps to wait yet. */
    private record Early(int sender, long steps, Input input) {
    }

    private final transient Rules rules;
    private final transient Ref root;
    private final transient Routes builtRoutes = new Routes();
    private transient Dot dot;
    private final List<Simulator> simulators = new ArrayList<>(); // by serial number
    private long lastSerial;
    private int step;
    private boolean transitionComing;
    private double stopAt = Atomic.INFINITY;
    private long timer;
    private double timerFor = Atomic.INFINITY;

    Host(Rules rules, Atomic model, double lookahead) {
        this.rules = rules;
        root = model.ref();
        simulators.add(new Simulator(this, model, lookahead, null));
    }

    @Override
    protected void start() {
        if (dot != null) {
            dot.write(this);
        }
        simulators.get(0).start(false);
        setAlarm(due()); // an event from start has engine step 0, even without a delay
    }

    @Override
    protected void handle(Object event) {
        if (event instanceof Input input) {
            receive(sender(), input);
        } else if (event instanceof Early early && early.steps == 0) {
            receive(early.sender, early.input);
        } else if (event instanceof Early early) {
            send(id(), 0, new Early(early.sender, early.steps - 1, early.input));
        } else if (event instanceof Atomic copy) {
            simulators.get(0).forecast(copy);
            setAlarmUnlessImminent();
        } else if (event instanceof Structure.Change change) {
            change.apply(this, sender());
        } else if (event == Tick.WAKE) {
            timerFor = Atomic.INFINITY;
            timer = 0;
            step = 0;
            output();
        } else if (event == Tick.GATHER) {
            expectTransition();
        } else if (event == Tick.TRANSITION) {
            transition();
        } else if (event == Tick.SETTLE) {
            send(id(), 0, Tick.OUTPUT);
        } else if (event == Tick.OUTPUT) {
            output();
        } else {
            throw new Fault(root, "a DEVS model takes input only through its ports");
        }
    }

    @Override
    protected void finish() {
        simulators.forEach(Simulator::finish);
    }

    @Override
    public Map<String, Object> shownFields() {
        Map<String, Object> fields = new LinkedHashMap<>();
        for (Simulator simulator : simulators) {
            String path = simulator.model.ref().toString();
            Text.forEachField(simulator.model,
                    (name, value) -> fields.put(path + "." + name, value));
            fields.put(path + ":next", simulator.next());
        }
        return fields;
    }

    @Override
    public Object shownAs(Object value) {
        return value instanceof Component model ? model.ref().toString()
                : value instanceof Ref || value instanceof Port ? value.toString() : value;
    }

    private void receive(int sender, Input input) {
        Simulator receiver = find(input.serial);
        if (receiver == null) {
            send(sender, 0, new Structure.Gone(input.serial));
            return;
        }
        receiver.receive(sender, input.port, input.value);
        step = input.step;
        expectTransition();
    }

    private void output() {
        boolean anyImminent = false;
        for (Simulator simulator : simulators) {
            anyImminent |= simulator.output();
        }
        if (anyImminent) {
            send(id(), 0, Tick.GATHER);
        } else {
            setAlarm(due());
        }
    }

    private void expectTransition() {
        if (!transitionComing) {
            transitionComing = true;
            send(id(), 0, Tick.TRANSITION);
        }
    }

    private void transition() {
        transitionComing = false;
        for (int i = 0, count = simulators.size(); i < count; i++) { // transitions may add more
            simulators.get(i).transition();
        }
        step++;
        double due = due();
        if (due > now()) {
            setAlarm(due);
        } else if (rules.dynamic()) {
            send(id(), 0, Tick.SETTLE);
        } else {
            output();
        }
    }

    private double due() {
        double due = Atomic.INFINITY;
        for (Simulator simulator : simulators) {
            due = Math.min(due, simulator.due());
        }
        return due;
    }

    /** An imminent model's transition is on its way, and will set it. */
    private void setAlarmUnlessImminent() {
        if (due() > now()) {
            setAlarm(due());
        }
    }

    /**
     * A timer takes a delay, and now + (time - now) may miss the time. Then it wakes the host more
     * than half way there, from where the difference is exact (Sterbenz's lemma).
     */
    private void setAlarm(double time) {
        if (time == timerFor) {
            return;
        }
        if (timer != 0) {
            cancelTimer(timer);
        }
        timerFor = time;
        double delay = time - now();
        timer = time == Atomic.INFINITY ? 0
                : setTimer(now() + delay == time ? delay : 0.75 * delay, Tick.WAKE);
    }

    // ---- For the layer's other classes ----

    Rules rules() {
        return rules;
    }

    Routes builtRoutes() {
        return builtRoutes;
    }

    void writeAtStart(Dot graph) {
        dot = graph;
    }

    /** Of this instant, from 0. */
    int step() {
        return step;
    }

    void deliver(Route route, double time, int itsStep, Object value) {
        Input input = new Input(itsStep, route.serial(), route.port(), value);
        sendAt(route.host(), time, time > now() ? new Early(id(), 2L * itsStep + 1, input) : input);
    }

    void terminate(double delay) {
        if (now() + delay < stopAt) {
            stopAt = now() + delay;
            stopRun(delay);
        }
    }

    List<Simulator> simulators() {
        return simulators;
    }

    long nextSerial() {
        return ++lastSerial;
    }

    Simulator admit(Atomic model) {
        if (simulators.size() == MOST_MODELS) {
            throw new Fault(model.ref(), "one model and those that it adds may have at most "
                    + MOST_MODELS + " atomic models at a time");
        }
        Simulator simulator = new Simulator(this, model, 0, new Routes());
        simulators.add(simulator);
        return simulator;
    }

    void evict(long serial, int itsStep) {
        Simulator gone = find(serial);
        if (simulators.remove(gone)) {
            rules.tracer().record(this, itsStep, gone.model, Tracer.Kind.REMOVED, List.of(), 0);
            setAlarmUnlessImminent();
        }
    }

    /** Null if it was removed. */
    Simulator find(long serial) {
        int low = 0;
        int high = simulators.size() - 1;
        while (low <= high) {
            int middle = low + high >>> 1;
            long found = simulators.get(middle).serial();
            if (found == serial) {
                return simulators.get(middle);
            } else if (found < serial) {
                low = middle + 1;
            } else {
                high = middle - 1;
            }
        }
        return null;
    }
}
