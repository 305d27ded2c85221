import cwarp.Builder;
import cwarp.Draws;
import cwarp.Entity;
import cwarp.Model;
import cwarp.Output;
import cwarp.Statistic;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * An SEIR epidemic on a contact graph, which is random or comes from a file.
 *
 * <p>A person who is exposed turns infectious after a fixed latent period. Until recovery they meet
 * each of their contacts at random times, and expose those who are still susceptible. The run ends
 * by itself, when the epidemic does.
 */
public class Epidemic implements Model {
    private static final int MOST_PEOPLE = 10_000_000;
    private static final int MOST_EDGES = 100_000_000;
    private static final Pattern EDGE = Pattern.compile("(\\d{1,18})[\\s,;]+(\\d{1,18})");

    private double rate;
    private double latent;
    private double infectious;
    private Output cases;
    private Statistic attacked;
    private Statistic onset;
    private Statistic generations;

    record Exposure(int generation) {}

    class Person extends Entity {
        private final Graph graph;
        private final boolean indexCase;
        private boolean susceptible = true;

        Person(Graph graph, boolean indexCase) {
            this.graph = graph;
            this.indexCase = indexCase;
        }

        @Override
        protected void start() {
            if (id() == 0) {
                print(cases, "day,person,source,generation\n");
            }
            if (indexCase) {
                send(id(), 0, new Exposure(0));
            }
        }

        /** An infection's whole course is known at once. Only a first meeting can matter. */
        @Override
        protected void handle(Object event) {
            if (!susceptible) {
                return;
            }
            susceptible = false;
            int generation = ((Exposure) event).generation();
            report(generation);
            double recovery = exponential(infectious);
            for (int contact : graph.contacts()[id()]) {
                double meeting = exponential(1 / rate);
                if (meeting < recovery) {
                    send(contact, latent + meeting, new Exposure(generation + 1));
                }
            }
        }

        private void report(int generation) {
            observe(onset, now());
            observe(generations, generation);
            if (cases.wanted()) {
                long[] names = graph.names();
                print(cases, String.format(Locale.ROOT, "%.3f,%d,%d,%d\n", now(),
                        names[id()], names[sender()], generation));
            }
        }

        @Override
        protected void finish() {
            observe(attacked, susceptible ? 0 : 1);
        }
    }

    /** Each person's number in the input, and the ids of their contacts. */
    record Graph(long[] names, int[][] contacts) {
        /** Drops loops and repeats. The ends of each edge are next to each other. */
        static Graph of(long[] names, int[] ends) {
            int[] degree = new int[names.length];
            for (int end : ends) {
                degree[end]++;
            }
            int[][] contacts = new int[names.length][];
            Arrays.setAll(contacts, id -> new int[degree[id]]);
            for (int i = 0; i < ends.length; i++) {
                contacts[ends[i]][--degree[ends[i]]] = ends[i ^ 1];
            }
            Arrays.setAll(contacts, id -> Arrays.stream(contacts[id])
                    .filter(other -> other != id).sorted().distinct().toArray());
            return new Graph(names, contacts);
        }

        /** After Erdos and Renyi: every edge joins two people who are picked at random. */
        static Graph random(int people, int edges, Draws draws) {
            int[] ends = new int[2 * edges];
            Arrays.setAll(ends, i -> draws.below(people));
            return of(LongStream.range(0, people).toArray(), ends);
        }

        /** People get their ids in the order of their first mention. */
        static Graph parse(String text, Builder b) {
            Map<Long, Integer> ids = new LinkedHashMap<>();
            IntStream.Builder ends = IntStream.builder();
            int number = 0;
            for (Iterator<String> lines = text.lines().iterator(); lines.hasNext();) {
                String line = lines.next().replaceFirst("#.*", "").strip();
                number++;
                if (line.isEmpty()) {
                    continue;
                }
                Matcher edge = EDGE.matcher(line);
                if (!edge.matches()) {
                    b.refuse(String.format(Locale.ROOT, "graph, line %d: expected two people's "
                            + "numbers, such as \"3 17\", not \"%.40s\"", number, line));
                }
                for (int side = 1; side <= 2; side++) {
                    ends.add(ids.computeIfAbsent(Long.valueOf(edge.group(side)), n -> ids.size()));
                }
            }
            require(b, !ids.isEmpty(), "graph has no edges");
            return of(ids.keySet().stream().mapToLong(n -> n).toArray(), ends.build().toArray());
        }
    }

    @Override
    public void build(Builder b) {
        String file = b.textFileParam("graph",
                "a file with two people's numbers on each line; without it, the graph is random");
        int people = b.intParam("people", 10_000, "size of the random graph");
        double degree = b.realParam("degree", 8, "mean contacts of a person in the random graph");
        int seeds = b.intParam("seeds", 10, "how many people are exposed at first; the first ones");
        rate = b.realParam("rate", 0.1, "meetings a day with each contact");
        latent = b.realParam("latent", 2, "days from exposure to being infectious");
        infectious = b.realParam("infectious", 4, "mean days of being infectious");
        cases = b.outputParam("cases", "a CSV file to write, with a line for each case");

        require(b, people >= 1 && people <= MOST_PEOPLE, "people must be from 1 to " + MOST_PEOPLE);
        require(b, degree >= 0 && people * degree / 2 <= MOST_EDGES,
                "degree must be at least 0, and make at most " + MOST_EDGES + " edges");
        require(b, seeds >= 1, "seeds must be at least 1");
        require(b, rate > 0 && infectious > 0 && Double.isFinite(rate + infectious),
                "rate and infectious must be finite and above 0");
        require(b, latent >= 0 && Double.isFinite(latent), "latent must be finite and at least 0");

        // Shared, so that a person's state holds a reference to the graph and not a copy.
        Graph graph = b.share(file != null ? Graph.parse(file, b)
                : Graph.random(people, (int) (people * degree / 2), b.draws()));
        attacked = b.statistic("attacked", "1 for a person who was infected, and 0 for the others");
        onset = b.statistic("day", "when a case was exposed");
        generations = b.statistic("generation", "infections between a case and an index case");
        b.add(graph.names().length, id -> new Person(graph, id < seeds));
        b.lookahead(latent);
    }

    private static void require(Builder b, boolean condition, String message) {
        if (!condition) {
            b.refuse(message);
        }
    }
}
