package cwarp.devs;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;

/**
 * All that reaches a model in one step, ordered by the sender's identity and then by the order of
 * its outputs. The payloads are copies, which the receiver may keep or change.
 */
public final class Bag implements Iterable<Bag.Message> {
    private final Ref receiver;
    private final List<Message> messages = new ArrayList<>();
    private final List<Integer> senders = new ArrayList<>();

    /**
     * One member of a bag.
     *
     * @param port the input that it came to
     * @param value its payload
     */
    public record Message(Port<?> port, Object value) {
    }

    Bag(Ref receiver) {
        this.receiver = receiver;
    }

    /** What was sent ahead of time arrives first, whoever sent it. Each host's come in order. */
    void add(int host, Port<?> port, Object value) {
        int place = senders.size();
        while (place > 0 && senders.get(place - 1) > host) {
            place--;
        }
        senders.add(place, host);
        messages.add(place, new Message(port, value));
    }

    /**
     * {@return a new list of the payloads on one port, in the bag's order}
     *
     * @param <T> their type
     * @param port one of the receiver's inputs
     */
    @SuppressWarnings("unchecked")
    public <T> List<T> on(Port<T> port) {
        if (!port.isInput || !port.owner().equals(receiver)) {
            throw new Fault(port, "is not an input of " + receiver + ", so it isn't in its bag");
        }
        List<T> values = new ArrayList<>();
        for (Message message : messages) {
            if (message.port.index == port.index) {
                values.add((T) message.value);
            }
        }
        return values;
    }

    /** {@return the number of messages on all ports, which is at least 1} */
    public int size() {
        return messages.size();
    }

    @Override
    public Iterator<Message> iterator() {
        return Collections.unmodifiableList(messages).iterator();
    }
}
