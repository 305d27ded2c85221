package cwarp;

/**
 * A statistic from {@link Builder#statistic}, for {@link Entity#observe} or {@link Entity#level}.
 *
 * @param index its place among the model's statistics
 */
public record Statistic(int index) {
}
