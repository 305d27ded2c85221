import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import cwarp.Statistic;
import java.util.ArrayDeque;
import java.util.Queue;

/**
 * An open network of M/M/c queues (Jackson, 1957).
 *
 * <p>Customers arrive at each station at random and wait for one of its servers. Once served, they
 * leave or travel to a random station. In the long run every station behaves as an M/M/c queue with
 * the arrival rate {@code rate / (1 - onward)}, so Erlang's C formula predicts the statistics.
 */
public class QueueNetwork implements Model {
    private int servers;
    private double rate;
    private double service;
    private double onward;
    private double travel;
    private Statistic waiting;
    private Statistic queued;
    private Statistic busy;
    private Statistic sojourn;

    record Customer(double entered) {}

    record Waiter(Customer customer, double since) {}

    // The events.
    record NewCustomer() {}

    record Transfer(Customer customer) {}

    record Served(Customer customer) {}

    class Station extends Entity {
        private final Queue<Waiter> line = new ArrayDeque<>();
        private int serving;

        @Override
        protected void start() {
            awaitCustomer();
            report();
        }

        @Override
        protected void handle(Object event) {
            if (event instanceof NewCustomer) {
                line.add(new Waiter(new Customer(now()), now()));
                awaitCustomer();
            } else if (event instanceof Transfer transfer) {
                line.add(new Waiter(transfer.customer(), now()));
            } else if (event instanceof Served served) {
                serving--;
                route(served.customer());
            }
            if (serving < servers && !line.isEmpty()) {
                serve(line.remove());
            }
            report();
        }

        private void awaitCustomer() {
            send(id(), exponential(1 / rate), new NewCustomer());
        }

        private void serve(Waiter next) {
            serving++;
            observe(waiting, now() - next.since());
            send(id(), exponential(service), new Served(next.customer()));
        }

        private void route(Customer customer) {
            if (uniform() < onward) {
                send(below(count()), travel, new Transfer(customer));
            } else {
                observe(sojourn, now() - customer.entered());
            }
        }

        private void report() {
            level(queued, line.size());
            level(busy, serving);
        }
    }

    @Override
    public void build(Builder b) {
        int stations = b.intParam("stations", 16, "number of stations");
        servers = b.intParam("servers", 3, "servers at each station");
        rate = b.realParam("rate", 1.2,
                "new customers at a station in a unit of time; they never run out, so give --end");
        service = b.realParam("service", 1, "mean time of a service");
        onward = b.realParam("onward", 0.5, "share of served customers who go on to a station");
        travel = b.realParam("travel", 0.25, "time from one station to the next");

        require(b, stations >= 1 && servers >= 1, "stations and servers must be at least 1");
        require(b, rate > 0 && service > 0 && Double.isFinite(rate + service),
                "rate and service must be finite and above 0");
        require(b, onward >= 0 && onward < 1, "onward must be at least 0 and below 1");
        require(b, travel >= 0 && Double.isFinite(travel), "travel must be finite and at least 0");
        if (rate / (1 - onward) * service >= servers) {
            b.warn("the servers can't keep up, so the queues will grow for ever");
        }

        waiting = b.statistic("wait", "time in one queue");
        queued = b.statistic("queued", "customers in a station's queue");
        busy = b.statistic("busy", "busy servers at a station");
        sojourn = b.statistic("sojourn", "time from entering the network to leaving it");
        b.add(stations, Station::new);
        b.lookahead(travel);
    }

    private static void require(Builder b, boolean condition, String message) {
        if (!condition) {
            b.refuse(message);
        }
    }
}
