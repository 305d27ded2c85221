import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;

/** Models that go wrong, each in the way that the parameter {@code mishap} names. */
public class Mishaps implements Model {
    private static final int DAYS = 200;

    enum Step { SUPPLY, DELIVERY, SALE }

    /** Delivers shortly before each sale, up to some day. */
    static class Supplier extends Entity {
        private final int lastDay;

        Supplier(int lastDay) {
            this.lastDay = lastDay;
        }

        @Override
        protected void start() {
            send(id(), 1, Step.SUPPLY);
        }

        @Override
        protected void handle(Object event) {
            if (now() <= lastDay) {
                send(1, 0.25, Step.DELIVERY);
                send(id(), 1, Step.SUPPLY);
            }
        }
    }

    /** Throws whenever it runs ahead of a delivery. */
    static class Shop extends Entity {
        private int stock;

        @Override
        protected void start() {
            for (int day = 1; day <= DAYS; day++) {
                send(id(), day + 0.5, Step.SALE);
            }
        }

        @Override
        protected void handle(Object event) {
            if (event == Step.DELIVERY) {
                stock++;
                return;
            }
            System.out.println("selling on day " + (int) now());
            sell();
            println("sold");
        }

        private void sell() {
            if (stock == 0) {
                System.err.println("about to throw"); // no rollback takes this back
                throw new IllegalStateException("out of stock", new ArithmeticException("none"));
            }
            stock--;
        }
    }

    static class Job {
        private InputStream socket;
    }

    static class Depot extends Entity {
        private final List<Job> queue = new ArrayList<>();

        @Override
        protected void start() {
            for (int i = 0; i < 5; i++) {
                queue.add(new Job());
            }
            queue.get(3).socket = new ByteArrayInputStream(new byte[1]);
        }

        @Override
        protected void handle(Object event) {
        }
    }

    @Override
    public void build(Builder b) {
        String mishap = b.textParam("mishap", "haste", "haste, shortage or stream");
        System.out.println("building");
        if (mishap.equals("stream")) {
            b.add(2, Depot::new);
        } else {
            b.add(new Supplier(mishap.equals("shortage") ? 2 : DAYS));
            b.add(new Shop());
        }
    }
}
