package cwarp.check;

import cwarp.codec.Types;
import java.lang.reflect.Field;
import java.util.List;
import java.util.Optional;

/**
 * An instruction. One that names no class or member has an empty owner, name and descriptor; but
 * a load or store of a variable has its slot as its name, and a load its type, if that is known.
 *
 * @param user the class that it is in
 * @param lambda for an invokedynamic that makes a lambda, the call that the lambda makes; its own
 *     owner and name are then those of the interface's method
 */
record Op(Class<?> user, String code, String owner, String name, String descriptor, String place,
        Op lambda) {
    boolean isCall() {
        return code.startsWith("invoke") && !code.equals("invokedynamic");
    }

    boolean isVirtualCall() {
        return code.equals("invokevirtual") || code.equals("invokeinterface");
    }

    boolean readsField() {
        return code.equals("getfield") || code.equals("getstatic");
    }

    boolean writesField() {
        return code.equals("putfield") || code.equals("putstatic");
    }

    Optional<Class<?>> ownerClass() {
        return owner.isEmpty() ? Optional.empty() : Classes.find(owner, user);
    }

    /** The field that it reads or writes, unless that is the JDK's. */
    Optional<Field> field() {
        if (!readsField() && !writesField()) {
            return Optional.empty();
        }
        return ownerClass().map(Classes::lineage).orElse(List.of()).stream()
                .filter(type -> !Types.isJdk(type))
                .flatMap(type -> Classes.declared(type, code.endsWith("static")).stream())
                .filter(field -> field.getName().equals(name)).findFirst();
    }

    /** The declared class of the object that it leaves on the stack. */
    Optional<Class<?>> result() {
        if (code.equals("checkcast") || name.equals("<init>")) {
            return ownerClass();
        }
        String type = descriptor.substring(descriptor.indexOf(')') + 1).replace('/', '.');
        if (type.startsWith("L")) {
            return Classes.find(type.substring(1, type.length() - 1), user);
        }
        return type.startsWith("[") ? Classes.find(type, user) : Optional.empty();
    }
}
