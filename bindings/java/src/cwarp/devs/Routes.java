package cwarp.devs;

import java.util.ArrayList;
import java.util.List;

/** Where each output port of one atomic model leads. */
final class Routes {
    private final List<List<Route>> byPort = new ArrayList<>();

    List<Route> from(int port) {
        return port < byPort.size() ? byPort.get(port) : List.of();
    }

    void add(int port, Route route) {
        while (byPort.size() <= port) {
            byPort.add(new ArrayList<>());
        }
        byPort.get(port).add(route);
    }

    void remove(int port, Route like) {
        if (port < byPort.size()) {
            byPort.get(port).removeIf(route -> route.leadsTo(like.host(), like.serial())
                    && route.port() == like.port());
        }
    }

    void forget(int host, long serial) {
        byPort.forEach(routes -> routes.removeIf(route -> route.leadsTo(host, serial)));
    }

    Routes copy() {
        Routes copy = new Routes();
        byPort.forEach(routes -> copy.byPort.add(new ArrayList<>(routes)));
        return copy;
    }
}
