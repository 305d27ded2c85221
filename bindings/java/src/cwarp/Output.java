package cwarp;

/**
 * A file from {@link Builder#outputParam}, for {@link Entity#print(Output, String)}.
 *
 * @param index its place among the model's files, from 1; 0 takes everything and keeps nothing
 */
public record Output(int index) {
    /** {@return whether the user asked for the file} */
    public boolean wanted() {
        return index != 0;
    }
}
