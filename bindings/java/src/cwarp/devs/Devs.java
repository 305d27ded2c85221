package cwarp.devs;

import cwarp.Builder;
import cwarp.Output;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * Adds a DEVS model to a run, from {@link cwarp.Model#build}:
 * {@code Devs.of("shop", new Store()).build(b)}. Each atomic model becomes an entity, depth first
 * in the order of adding, and that order is the order of their identities.
 */
public final class Devs {
    /** A step takes up to four of the engine's, which allows 2,000,000 and can't name a model. */
    private static final int MAX_STEPS = 100_000;

    /** Whether a class overrides terminate. A run that might stop loses lookahead. */
    private static final ClassValue<Boolean> MAY_TERMINATE = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            return type != Atomic.class && (get(type.getSuperclass())
                    || Arrays.stream(type.getDeclaredMethods()).anyMatch(method ->
                            method.getName().equals("terminate")
                                    && method.getParameterCount() == 0));
        }
    };

    private final String name;
    private final Component root;
    private boolean dynamic;

    private Devs(String name, Component root) {
        this.name = name;
        this.root = Objects.requireNonNull(root, "Devs.of needs a model");
    }

    /**
     * {@return the settings of a run, for {@link #build}}
     *
     * @param name the first part of every path
     * @param root the outermost model, made anew in each build
     */
    public static Devs of(String name, Component root) {
        return new Devs(name, root);
    }

    /**
     * Lets transitions add and remove models and couplings. Any model may then reach any other at
     * once, so the run has no lookahead.
     *
     * @return this
     */
    public Devs dynamic() {
        dynamic = true;
        return this;
    }

    /**
     * Adds the entities and the tracers' parameters, or refuses the run.
     *
     * @param b the model's builder
     */
    public void build(Builder b) {
        Tracer tracer = new Tracer(
                b.outputParam("transitions", "file for the transitions, as text"),
                b.outputParam("transitions_json", "file for the transitions, as JSON Lines"));
        Output graph = b.outputParam("graph", "file for the coupling graph, as Graphviz DOT");
        int maxSteps = b.intParam("max_steps", MAX_STEPS, "most steps in one instant");
        b.refuseCommands("a DEVS model takes no events from outside");
        if (maxSteps < 1) {
            b.refuse("the parameter max_steps must be at least 1, not " + maxSteps);
        }
        try {
            new Assembly(b, new Rules(dynamic, maxSteps, tracer)).add(name, root, graph);
        } catch (Fault fault) {
            b.refuse(fault.getMessage());
        }
    }

    /** The entities and links of one build. */
    private static final class Assembly {
        private final Builder b;
        private final Rules rules;
        private final List<Host> hosts = new ArrayList<>();
        private final List<Double> lookaheads = new ArrayList<>();
        private int coupledCount;
        private double leastStopDelay = Atomic.INFINITY;

        Assembly(Builder b, Rules rules) {
            this.b = b;
            this.rules = rules;
        }

        void add(String name, Component root, Output dot) {
            Flattening flat = Flattening.of(null, name, root, this::identify);
            if (hosts.isEmpty()) {
                throw new Fault(name, "has no atomic model");
            }
            Set<Long> linked = new HashSet<>();
            for (Connection connection : flat.connections) {
                int from = connection.from().owner().host;
                int to = connection.to().owner().host;
                int index = from - hosts.get(0).id();
                hosts.get(index).builtRoutes().add(connection.from().index, connection.route());
                if (!rules.dynamic() && linked.add((long) from * Integer.MAX_VALUE + to)) {
                    b.link(from, to, Lookahead.LINK * lookaheads.get(index));
                }
            }
            if (!rules.dynamic() && leastStopDelay != Atomic.INFINITY) {
                b.stopLookahead(leastStopDelay);
            }
            if (dot.wanted()) {
                hosts.get(0).writeAtStart(new Dot(dot, root.ref(), flat.betweenSiblings));
            }
        }

        private void identify(Component model) {
            if (!(model instanceof Atomic atomic)) {
                model.ref().serial = coupledCount++;
                return;
            }
            double lookahead = Atomic.lookaheadOf(atomic);
            if (MAY_TERMINATE.get(atomic.getClass())) {
                leastStopDelay = Math.min(leastStopDelay, Atomic.terminateDelayOf(atomic));
            }
            Host host = new Host(rules, atomic, rules.dynamic() ? 0 : lookahead);
            b.share(model.ref()).host = b.add(host);
            hosts.add(host);
            lookaheads.add(lookahead);
        }
    }
}
