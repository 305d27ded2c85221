import cwarp.Result;
import cwarp.Simulation;
import java.nio.file.Path;

/** Runs {@link Bazaar} as part of a program, so that the run's folder holds no compiled code. */
public final class BazaarHost {
    private BazaarHost() {
    }

    /**
     * Prints the output and the fingerprint.
     *
     * @param arguments "run" or "resume", the folder, and the end time
     */
    public static void main(String[] arguments) {
        Path folder = Path.of(arguments[1]);
        try (Simulation s = Simulation.of(new Bazaar()).end(Double.parseDouble(arguments[2]))) {
            if (arguments[0].equals("run")) {
                s.dir(folder).threads(2);
            } else {
                s.resume(folder).simulated(3, 1);
            }
            Result result = s.outputTo(System.out).run();
            System.err.println(result.fingerprint() + " " + result.statistics());
        }
    }
}
