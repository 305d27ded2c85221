package cwarp.devs;

import java.util.function.Consumer;

/** Emits its name at each tick, prints its bags, and does what a script says after each tick. */
class Puppet extends Atomic {
    final Port<String> in = inPort("in", String.class);
    final Port<String> out = outPort("out", String.class);
    double period;
    double left;
    int ticks;
    private final Consumer<Puppet> script;

    Puppet(double period) {
        this(period, puppet -> { });
    }

    Puppet(double period, Consumer<Puppet> script) {
        this.period = period;
        this.script = script;
        left = period;
    }

    @Override
    protected double timeAdvance() {
        return left;
    }

    @Override
    protected void output() {
        emit(out, ref().name.text());
    }

    @Override
    protected void internal() {
        ticks++;
        left = period;
        script.accept(this);
    }

    @Override
    protected void external(double elapsed, Bag bag) {
        left -= elapsed;
        println(Text.time(now()) + " " + ref() + " " + bag.on(in));
    }
}
