import cwarp.Builder;
import cwarp.Model;
import cwarp.Statistic;
import cwarp.devs.Atomic;
import cwarp.devs.Bag;
import cwarp.devs.Coupled;
import cwarp.devs.Devs;
import cwarp.devs.Port;
import cwarp.devs.Ref;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Parallel DEVS with dynamic structure. Each branch opens a till when its queue grows, and closes
 * those that it can spare. The run ends when the office has seen enough sales. Time is in seconds.
 */
public class Shop implements Model {
    record Customer(double arrived, int items) {}

    record Call(Ref till, Customer customer) {}

    record Sale(Ref till, int items) {}

    static class Door extends Atomic {
        final Port<Customer> out = outPort("out", Customer.class);
        private double gap;
        private int items;

        @Override protected void start() {
            internal();
        }

        @Override protected double timeAdvance() {
            return gap;
        }

        @Override protected void output() {
            emit(out, new Customer(now(), items));
        }

        @Override protected void internal() {
            gap = draws().below(40);
            items = 1 + draws().below(30);
        }
    }

    static class Till extends Atomic {
        final Port<Call> in = inPort("in", Call.class);
        final Port<Sale> out = outPort("out", Sale.class);
        private double left = INFINITY;
        private int items;

        @Override protected double timeAdvance() {
            return left;
        }

        @Override protected void output() {
            emit(out, new Sale(ref(), items));
        }

        @Override protected void internal() {
            left = INFINITY;
        }

        @Override protected void external(double elapsed, Bag bag) {
            left -= elapsed;
            for (Call call : bag.on(in)) {
                if (call.till().equals(ref())) {
                    items = call.customer().items();
                    left = 20 + 3 * items;
                }
            }
        }
    }

    static class Manager extends Atomic {
        final Port<Customer> arrive = inPort("arrive", Customer.class);
        final Port<Sale> done = inPort("done", Sale.class);
        final Port<Call> call = outPort("call", Call.class);
        private final Deque<Customer> queue = new ArrayDeque<>();
        private final Deque<Ref> idle = new ArrayDeque<>();
        private final Port<Integer> office;
        private final Statistic waits;
        private int opened;
        private int closed;

        Manager(Port<Integer> office, Statistic waits) {
            this.office = office;
            this.waits = waits;
        }

        @Override protected double timeAdvance() {
            return queue.isEmpty() || idle.isEmpty() ? INFINITY : 0;
        }

        @Override protected void output() {
            emit(call, new Call(idle.peek(), queue.peek()));
        }

        @Override protected void internal() {
            idle.remove();
            observe(waits, now() - queue.remove().arrived());
        }

        @Override protected void external(double elapsed, Bag bag) {
            queue.addAll(bag.on(arrive));
            bag.on(done).forEach(sale -> idle.add(sale.till()));
            if (idle.isEmpty() && queue.size() > opened - closed) {
                Till till = add("till[" + opened++ + "]", new Till());
                couple(call, till.in);
                couple(till.out, done);
                couple(till.out, office, Sale::items);
                idle.add(till.ref());
            } else if (idle.size() > queue.size() + 1) {
                remove(idle.remove());
                closed++;
            }
        }

        @Override protected void finish() {
            println(ref() + " opened " + opened + " tills and closed " + closed);
        }
    }

    static class Office extends Atomic {
        final Port<Integer> in = inPort("in", Integer.class);
        private final int target;
        private int sales;
        private long items;

        Office(int target) {
            this.target = target;
        }

        @Override protected double timeAdvance() {
            return INFINITY;
        }

        @Override protected void external(double elapsed, Bag bag) {
            sales += bag.size();
            bag.on(in).forEach(count -> items += count);
        }

        @Override protected boolean terminate() {
            return sales >= target;
        }

        @Override protected void finish() {
            println(sales + " sales of " + items + " items in " + (long) now() + " s");
        }
    }

    @Override public void build(Builder b) {
        int branches = b.intParam("branches", 4, "number of branches");
        int sales = b.intParam("sales", 2000, "sales after which the run ends");
        if (branches < 1 || branches > 1_000_000) {
            b.refuse("branches must be from 1 to 1000000, not " + branches);
        }
        Statistic waits = b.statistic("wait", "seconds in the queue");
        Coupled shop = new Coupled();
        Office office = shop.add("office", new Office(sales));
        for (int i = 0; i < branches; i++) {
            Coupled branch = shop.add("branch[" + i + "]", new Coupled());
            Door door = branch.add("door", new Door());
            branch.couple(door.out, branch.add("manager", new Manager(office.in, waits)).arrive);
        }
        Devs.of("shop", shop).dynamic().build(b);
    }
}
