import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Field;
import java.util.concurrent.locks.LockSupport;

/** Like race.c, with one race and with FATE, WAIT and CERTAIN (any value) from the environment. */
public class Race implements Model {
    private static final File MISLED = new File("misled");
    private static final int PORTER = 1;
    private static final int WORKER = 2;
    private static Object hoard;

    static class Party extends Entity {
        private boolean hasTable;

        @Override
        protected void start() {
            if (id() == 0) {
                send(PORTER, 1, "fetch");
                send(WORKER, 3, "use");
            }
        }

        @Override
        protected void handle(Object event) {
            println(event + " at " + now());
            if (event.equals("fetch")) {
                while (System.getenv("WAIT") != null && !MISLED.exists()) {
                    LockSupport.parkNanos(1_000_000);
                }
                send(WORKER, 1, "table");
            } else if (event.equals("table")) {
                hasTable = true;
            } else if (!hasTable || System.getenv("CERTAIN") != null) {
                try {
                    MISLED.createNewFile();
                    meetFate(System.getenv("FATE"));
                } catch (IOException | ReflectiveOperationException e) {
                    throw new IllegalStateException(e);
                }
            }
        }
    }

    static int descend(int depth) {
        return descend(depth + 1) + 1;
    }

    static void meetFate(String fate) throws ReflectiveOperationException {
        switch (fate) {
            case "exit" -> System.exit(0);
            case "recurse" -> descend(0);
            case "grab" -> hoard = new long[Integer.MAX_VALUE];
            case "hoard" -> {
                while (true) {
                    hoard = new Object[] {hoard};
                }
            }
            case "null" -> {
                Field field = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe");
                field.setAccessible(true);
                field.getType().getMethod("putAddress", long.class, long.class)
                        .invoke(field.get(null), 0L, 0L);
            }
            default -> {
                while (true) {
                    LockSupport.parkNanos(1_000_000);
                }
            }
        }
    }

    @Override
    public void build(Builder b) {
        b.add(3, Party::new);
    }
}
