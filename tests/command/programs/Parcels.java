import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import java.io.File;
import java.util.ArrayDeque;
import java.util.concurrent.locks.LockSupport;

/** The like of parcels.c, with the same brake. */
public class Parcels implements Model {
    private byte[] labels;

    record Parcel(long stamp) {}

    class Depot extends Entity {
        private final ArrayDeque<Parcel> shelf = new ArrayDeque<>();
        private long hash;

        @Override
        protected void start() {
            send(below(count()), 0.5 + exponential(0.5), new Parcel(hash));
        }

        @Override
        protected void handle(Object event) {
            if (new File("/tmp/cwarp-brake").exists()) {
                LockSupport.parkNanos(5_000_000);
            }
            shelf.add((Parcel) event);
            long oldest = (shelf.size() > 3 ? shelf.remove() : shelf.element()).stamp();
            hash = hash * 31 + oldest + labels[below(labels.length)];
            println(id() + " " + Long.toHexString(hash));
            start();
        }
    }

    @Override
    public void build(Builder b) {
        labels = b.fileParam("labels", "bytes that go into the hashes");
        b.add(240, () -> new Depot());
    }
}
