import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import cwarp.Statistic;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.LocalDateTime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntUnaryOperator;

/**
 * Traders with every usual kind of state, all of which decides what they send and print. Each line
 * of a handler starts with the whole part of the time. A stored sample depends on this model, so
 * keep its fields and its behaviour as they are.
 */
public class Bazaar implements Model {
    private Statistic prices;
    private Statistic backlog;

    enum Good { SALT, SILK, TEA }

    record Offer(Good good, int price, String seller, List<Integer> route) {}

    record Audit() {}

    /** One of a ring. */
    static final class Shelf {
        private Shelf next = this;
        private int stock;
    }

    abstract static class Citizen extends Entity {
        private LocalDateTime clock = LocalDateTime.of(2000, 2, 28, 23, 0);

        LocalDateTime tick(int minutes) {
            clock = clock.plus(Duration.ofMinutes(minutes));
            return clock;
        }
    }

    class Trader extends Citizen {
        private final String[] names;
        private final IntUnaryOperator markUp;
        private final PriorityQueue<Offer> offers =
                new PriorityQueue<>(Comparator.comparingInt(offer -> offer.price() % 3));
        private final Map<String, Integer> debts = new HashMap<>();
        private final Set<Integer> seen = new HashSet<>();
        private final Map<Integer, Good> recent = new LinkedHashMap<>(4, 0.75f, true);
        private final TreeMap<Integer, String> dearest = new TreeMap<>(Comparator.reverseOrder());
        private final Map<Good, long[]> sold = new EnumMap<>(Good.class);
        private final ArrayDeque<Double> times = new ArrayDeque<>();
        private final LinkedList<Shelf> shelves = new LinkedList<>();
        private final BitSet partners = new BitSet();
        private Shelf current = new Shelf();
        private Optional<Offer> last = Optional.empty();
        private BigDecimal cash = new BigDecimal("0.00");
        private long audit;

        Trader(String[] names, int margin) {
            this.names = names;
            markUp = price -> (price * 7 + margin) % 1000;
            shelves.add(current);
        }

        @Override
        protected void start() {
            println("0 " + names[id()] + " opens");
            for (Good good : Good.values()) {
                Offer offer = new Offer(good, below(1000), names[id()], List.of());
                offers.add(offer);
                send(below(count()), exponential(1), offer);
            }
        }

        @Override
        protected void handle(Object event) {
            if (event instanceof Offer offer) {
                note(offer);
                stock(offer);
                sell();
                cancelTimer(audit);
                audit = setTimer(0.75, new Audit());
            } else {
                System.out.println((long) now() + " " + describe());
                debts.values().removeIf(debt -> debt % 4 != 0); // leaves a table that is too large
                seen.removeIf(price -> price % 8 != id() % 8);
            }
        }

        private void note(Offer offer) {
            offers.add(offer);
            debts.merge(offer.seller() + offer.price() % 9, offer.price(), Integer::sum);
            seen.add(offer.price());
            recent.put(offer.price() % 5, offer.good());
            dearest.put(offer.price(), offer.seller());
            times.add(now());
            partners.flip(sender());
            if (dearest.size() > 4) {
                dearest.pollFirstEntry();
                times.remove();
            }
        }

        private void stock(Offer offer) {
            if (shelves.size() < 5) {
                Shelf added = new Shelf();
                added.next = current.next;
                current.next = added;
                shelves.addFirst(added);
            }
            current = current.next;
            current.stock += offer.price(); // must show through the list too
        }

        private void sell() {
            Offer best = offers.remove(); // one of several that tie
            int price = markUp.applyAsInt(best.price() + seen.iterator().next()
                    + debts.values().iterator().next() + shelves.getLast().stock % 1000);
            sold.computeIfAbsent(best.good(), good -> new long[1])[0]++;
            cash = cash.add(BigDecimal.valueOf(price, 2));
            last = Optional.of(best);
            tick(price);
            observe(prices, price);
            level(backlog, debts.size());
            List<Integer> route = new ArrayList<>(best.route());
            route.add(id());
            route.subList(0, Math.max(0, route.size() - 3)).clear();
            send(price % count(), exponential(1),
                    new Offer(best.good(), price, names[id()], route));
        }

        private String describe() {
            StringBuilder text = new StringBuilder(names[id()]);
            sold.forEach((good, count) -> text.append(' ').append(good).append(count[0]));
            shelves.forEach(shelf -> text.append(' ').append(shelf.stock));
            return text + " " + List.of(debts, seen, recent, dearest, partners, cash, tick(0),
                    times.size(), (long) (times.isEmpty() ? 0 : times.peek() * 1000),
                    last.map(Offer::route), offers.stream().map(Offer::price).toList());
        }

        @Override
        protected void finish() {
            println((long) now() + " closing: " + describe());
        }
    }

    @Override
    public void build(Builder b) {
        String[] names = b.share(new String[b.intParam("traders", 9, "how many")]);
        for (int i = 0; i < names.length; i++) {
            names[i] = "trader" + b.draws().below(100);
        }
        prices = b.statistic("prices", "of the sales");
        backlog = b.statistic("backlog", "debts of a trader");
        b.add(names.length, index -> new Trader(names, index + 1));
    }
}
