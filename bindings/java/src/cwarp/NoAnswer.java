package cwarp;

/** The event that ends an {@link Entity#request} if there is no module, or it has gone away. */
public record NoAnswer() {
}
