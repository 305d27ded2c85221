package cwarp.devs;

import java.util.List;
import java.util.function.Function;

/** The far end of a connection, as its sender keeps it. Without translations, those are null. */
record Route(int host, long serial, int port, List<Function<Object, Object>> translations) {
    Object translate(Object message) {
        Object value = message;
        for (int i = 0; translations != null && i < translations.size(); i++) {
            value = translations.get(i).apply(value);
        }
        return value;
    }

    boolean leadsTo(int farHost, long farSerial) {
        return host == farHost && serial == farSerial;
    }
}
