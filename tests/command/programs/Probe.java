import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import java.lang.management.ManagementFactory;

/** Reports on the JVM that it runs in, or does to it what the parameter "act" says. */
public class Probe implements Model {
    static class Actor extends Entity {
        private final String act;

        Actor(String act) {
            this.act = act;
        }

        @Override
        protected void start() {
            send(id(), 1, act);
        }

        @Override
        protected void handle(Object event) {
            if (act.equals("spin")) {
                if (now() == 1) {
                    println("spinning");
                }
                send(id(), 1, event);
            }
        }

        @Override
        protected void finish() {
            if (act.equals("home")) {
                println(System.getProperty("java.home"));
            } else if (act.equals("trap")) {
                println(traps(null, 0) + " traps");
            } else {
                println(String.format("%s %.1f %s", System.getProperty("word"), 0.5,
                        ManagementFactory.getGarbageCollectorMXBeans().get(0).getName()));
            }
        }
    }

    /** The JVM learns of each of these by a signal. */
    static int traps(int[] none, int zero) {
        int caught = 0;
        for (Runnable trap : new Runnable[] {() -> none[0]++, () -> descend(1 / zero),
            () -> descend(0)}) {
            try {
                trap.run();
            } catch (NullPointerException | ArithmeticException | StackOverflowError expected) {
                caught++;
            }
        }
        return caught;
    }

    static int descend(int depth) {
        return descend(depth + 1) + 1;
    }

    @Override
    public void build(Builder b) {
        System.out.println("building");
        b.add(new Actor(b.textParam("act", "report", "report, home, trap or spin")));
    }
}
