package cwarp.check;

import cwarp.codec.Types;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.URL;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;

/** The code of a class, read from what {@code javap -v} prints. */
final class Listing {
    private static final Pattern INSTRUCTION =
            Pattern.compile(" +(\\d+): ([a-z]\\w*) *([^/]*)(?:// (\\w+) ?(.*))?");
    private static final Pattern MEMBER = Pattern.compile("(?:(.*)\\.)?([^.:]*):(.*)");
    private static final Pattern LINE = Pattern.compile(" +line (\\d+): (\\d+)");
    private static final Pattern VARIABLE =
            Pattern.compile(" +(\\d+) +(\\d+) +(\\d+) +\\S+ +(\\S+)");
    private static final Pattern BOOTSTRAP = Pattern.compile(" +(\\d+): #\\d+ REF_\\w+ (.*)");
    private static final Pattern HANDLE = Pattern.compile(" +#\\d+ REF_(\\w+) (.*)");

    private final Class<?> type;
    private final Map<String, Op> lambdas = new HashMap<>(); // by bootstrap method
    private String file;

    /** {@code signature} is a name and a descriptor. */
    record Method(Class<?> owner, String signature, boolean canBeOverridden, List<Op> code) {
        String name() {
            return signature.substring(0, signature.indexOf('('));
        }

        @Override
        public boolean equals(Object other) {
            return this == other;
        }

        @Override
        public int hashCode() {
            return signature.hashCode();
        }
    }

    private Listing(Class<?> type) {
        this.type = type;
        file = Types.nameOf(type);
    }

    /** The methods that have code, by signature. Empty if javap can't tell them. */
    static Optional<Map<String, Method>> of(Class<?> type) {
        URL url = type.getResource("/" + type.getName().replace('.', '/') + ".class");
        Optional<ToolProvider> javap = ToolProvider.findFirst("javap");
        StringWriter text = new StringWriter();
        PrintWriter errors = new PrintWriter(new StringWriter());
        if (url == null || javap.isEmpty()
                || javap.get().run(new PrintWriter(text), errors, "-v", "-p", "" + url) != 0) {
            return Optional.empty();
        }
        return read(type, text.toString());
    }

    private static Optional<Map<String, Method>> read(Class<?> type, String text) {
        try {
            return Optional.of(new Listing(type).parse(text.lines().toList()));
        } catch (IndexOutOfBoundsException | NumberFormatException unfamiliar) {
            return Optional.empty(); // a newer javap, or another language's names
        }
    }

    private Map<String, Method> parse(List<String> lines) {
        int end = lines.lastIndexOf("}");
        readAttributes(lines.subList(end + 1, lines.size()));
        Map<String, Method> methods = new LinkedHashMap<>();
        for (int at = lines.indexOf("{") + 1; at < end; at++) {
            if (lines.get(at).startsWith("    descriptor: (")) {
                int last = at;
                while (last < end && !lines.get(last).isEmpty()) {
                    last++;
                }
                String signature = nameIn(lines.get(at - 1)) + lines.get(at).split(": ")[1];
                List<Op> code = readCode(lines.subList(at, last));
                if (!code.isEmpty()) {
                    boolean open = !lines.get(at + 1).contains("ACC_PRIVATE");
                    methods.put(signature, new Method(type, signature, open, code));
                }
            }
        }
        return methods;
    }

    private String nameIn(String heading) {
        int end = heading.indexOf('(');
        if (end < 0) {
            return "<clinit>";
        }
        String name = heading.substring(heading.lastIndexOf(' ', end) + 1, end);
        return name.equals(type.getName()) ? "<init>" : name;
    }

    private void readAttributes(List<String> lines) {
        String bootstrap = null;
        for (String line : lines) {
            Matcher match;
            if (line.startsWith("SourceFile: ")) {
                file = line.substring(line.indexOf('"') + 1, line.length() - 1);
            } else if ((match = BOOTSTRAP.matcher(line)).matches()) {
                bootstrap = match.group(2).contains("LambdaMetafactory") ? match.group(1) : null;
            } else if (bootstrap != null && (match = HANDLE.matcher(line)).matches()) {
                String code = match.group(1).replace("newI", "i").toLowerCase(Locale.ROOT);
                lambdas.put(bootstrap, member(code, match.group(2), ""));
            }
        }
    }

    private List<Op> readCode(List<String> lines) {
        TreeMap<Integer, String> places = new TreeMap<>(Map.of(-1, file));
        List<Matcher> variables = new ArrayList<>();
        List<Matcher> instructions = new ArrayList<>();
        for (String line : lines) {
            Matcher match;
            if ((match = INSTRUCTION.matcher(line)).lookingAt()) {
                instructions.add(match);
            } else if ((match = LINE.matcher(line)).matches()) {
                places.put(Integer.valueOf(match.group(2)), file + ":" + match.group(1));
            } else if ((match = VARIABLE.matcher(line)).matches()) {
                variables.add(match);
            }
        }
        boolean hasThis = !lines.get(1).contains("ACC_STATIC");
        List<Op> code = new ArrayList<>();
        for (Matcher match : instructions) {
            int at = Integer.parseInt(match.group(1));
            String place = places.floorEntry(at).getValue();
            String name = match.group(2);
            if (name.startsWith("aload") || name.startsWith("astore")) {
                String slot = (name + match.group(3)).replaceAll("\\D", "");
                String declared = hasThis && slot.equals("0") ? type.descriptorString()
                        : typeOf(variables, slot, at);
                code.add(new Op(type, name.split("_")[0], "", slot, declared, place, null));
            } else {
                code.add(instruction(name, String.valueOf(match.group(4)), match.group(5), place));
            }
        }
        return code;
    }

    private static String typeOf(List<Matcher> variables, String slot, int at) {
        for (Matcher variable : variables) {
            int offset = at - Integer.parseInt(variable.group(1));
            if (variable.group(3).equals(slot) && offset >= 0
                    && offset < Integer.parseInt(variable.group(2))) {
                return variable.group(4);
            }
        }
        return "";
    }

    private Op instruction(String code, String sort, String operand, String place) {
        switch (sort) {
            case "Field", "Method", "InterfaceMethod":
                return member(code, operand, place);
            case "class":
                return new Op(type, code, dotted(operand), "", "", place, null);
            case "InvokeDynamic":
                String[] parts = operand.substring(1).split(":");
                Op call = lambdas.get(parts[0]);
                String made = parts[2].substring(parts[2].indexOf(')') + 1);
                return call == null ? new Op(type, code, "", "", parts[2], place, null)
                        : new Op(type, code, dotted(made.substring(1, made.length() - 1)), parts[1],
                                parts[2], place, new Op(type, call.code(), call.owner(),
                                        call.name(), call.descriptor(), place, null));
            default:
                return new Op(type, code, "", "", "", place, null);
        }
    }

    private Op member(String code, String operand, String place) {
        Matcher match = MEMBER.matcher(operand.replace("\"", ""));
        if (!match.matches()) {
            return new Op(type, "nop", "", "", "", place, null);
        }
        String owner = match.group(1) == null ? type.getName() : dotted(match.group(1));
        return new Op(type, code, owner, match.group(2), match.group(3), place, null);
    }

    private static String dotted(String name) {
        return name.replace("\"", "").replace('/', '.');
    }
}
