package cwarp.check;

import cwarp.Entity;
import cwarp.check.Listing.Method;
import cwarp.codec.Types;
import cwarp.devs.Atomic;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Which of the model's code build and each handler can reach. A virtual call is taken to reach
 * every class and lambda that reachable code makes, as in rapid type analysis.
 */
final class Program {
    /** In the order of Context's START, HANDLE and FINISH. */
    static final List<String> HANDLERS =
            List.of("start()V", "handle(Ljava/lang/Object;)V", "finish()V");
    /** What each of those calls, in the entities that host DEVS models. */
    private static final List<List<String>> OF_ATOMICS = List.of(
            List.of("start()V", "timeAdvance()D", "terminate()Z"),
            List.of("timeAdvance()D", "terminate()Z", "output()V", "internal()V",
                    "external(DLcwarp/devs/Bag;)V", "confluent(Lcwarp/devs/Bag;)V"),
            List.of("finish()V"));

    private final Classes classes;
    private final Map<Class<?>, Map<String, Method>> listings = new HashMap<>();
    private final Set<Class<?>> unread = new LinkedHashSet<>();
    private final Set<Class<?>> used = new LinkedHashSet<>();
    private final Set<Class<?>> made = new LinkedHashSet<>();
    private final Set<Op> lambdas = new LinkedHashSet<>(); // that may outlive their makers
    private final Map<Class<?>, List<Set<Method>>> handlers = new LinkedHashMap<>();
    private Set<Method> build;

    Program(Classes classes, Subject subject, Set<Class<?>> live) {
        this.classes = classes;
        Set<Class<?>> entityClasses = subject.entityClasses();
        Class<?> model = subject.model().getClass();
        made.addAll(entityClasses);
        made.add(model);
        made.addAll(live);
        made.forEach(this::use);
        int known;
        do {
            known = used.size() + made.size() + lambdas.size();
            build = new Reach(null).from(buildRoots(model, entityClasses));
            for (Class<?> type : entityClasses) {
                handlers.put(type, HANDLERS.stream()
                        .map(handler -> new Reach(type).from(rootsOf(type, handler))).toList());
            }
        } while (known < used.size() + made.size() + lambdas.size());
    }

    /** With the constructors and the classes' initialisers. */
    Set<Method> build() {
        return build;
    }

    /** By the class of entity, and then as in {@link #HANDLERS}. */
    Map<Class<?>, List<Set<Method>>> handlers() {
        return handlers;
    }

    Set<Class<?>> usedClasses() {
        return used;
    }

    /** The classes whose code could not be had. */
    Set<Class<?>> unread() {
        return unread;
    }

    private List<Method> rootsOf(Class<?> entityClass, String handler) {
        if (entityClass.getPackage() != Atomic.class.getPackage()) {
            return resolve(entityClass, handler);
        }
        return made.stream().filter(Atomic.class::isAssignableFrom)
                .flatMap(type -> OF_ATOMICS.get(HANDLERS.indexOf(handler)).stream()
                        .flatMap(method -> resolve(type, method).stream())).toList();
    }

    private List<Method> buildRoots(Class<?> model, Set<Class<?>> entityClasses) {
        List<Method> roots = new ArrayList<>(resolve(model, "build(Lcwarp/Builder;)V"));
        if (model.isHidden()) {
            // A lambda doesn't tell which it is, so its class must have just one that is a model.
            List<Op> bodies = Classes.find(model.getName().split("\\$\\$Lambda")[0], model).stream()
                    .flatMap(host -> methodsOf(host).values().stream())
                    .flatMap(method -> method.code().stream())
                    .filter(op -> op.lambda() != null && op.owner().equals("cwarp.Model")).toList();
            if (bodies.size() == 1) {
                roots.add(new Method(model, "()", false, bodies.stream().map(Op::lambda).toList()));
            }
        }
        for (Class<?> type : List.copyOf(used)) {
            boolean built = type == model || entityClasses.contains(type);
            for (Method method : methodsOf(type).values()) {
                String name = method.name();
                if (name.equals("<clinit>") || built && name.equals("<init>")) {
                    roots.add(method);
                }
            }
        }
        return roots;
    }

    private void use(Class<?> type) {
        Classes.lineage(type).stream().filter(c -> classes.isOwn(c) && !c.isHidden())
                .forEach(used::add);
    }

    private Map<String, Method> methodsOf(Class<?> type) {
        if (!classes.isOwn(type) || type.isHidden()) {
            return Map.of();
        }
        return listings.computeIfAbsent(type, t -> Listing.of(t).orElseGet(() -> {
            unread.add(t);
            return Map.of();
        }));
    }

    /** One method, or none if it isn't the model's own. */
    private List<Method> resolve(Class<?> type, String signature) {
        for (Class<?> c : Classes.lineage(type)) {
            Method method = methodsOf(c).get(signature);
            if (method != null) {
                return List.of(method);
            }
        }
        return List.of();
    }

    /** One search. A method reference shows in its result as a method of that one call. */
    private final class Reach {
        private final Class<?> entityClass; // null for build
        private final Set<Method> reached = new LinkedHashSet<>();
        private final List<Method> work = new ArrayList<>();
        private final Set<Op> called = new HashSet<>(); // lambdas

        Reach(Class<?> entityClass) {
            this.entityClass = entityClass;
        }

        Set<Method> from(List<Method> roots) {
            enter(roots);
            for (int i = 0; i < work.size(); i++) {
                List<Op> code = work.get(i).code();
                for (int at = 0; at < code.size(); at++) {
                    Op op = code.get(at);
                    op.ownerClass().ifPresent(owner -> follow(op, owner));
                    if (op.lambda() != null && isKept(code.get(at + 1))) {
                        lambdas.add(op);
                    }
                }
            }
            return reached;
        }

        /** A lambda that goes straight to cwarp or to a stream is soon dropped. */
        private boolean isKept(Op next) {
            return !next.isCall() || !(next.owner().equals("cwarp.Builder")
                    || next.owner().startsWith("java.util.stream.")
                    || next.name().equals("forEach"));
        }

        private void enter(List<Method> methods) {
            methods.stream().filter(reached::add).forEach(work::add);
        }

        private void follow(Op op, Class<?> owner) {
            if (!op.code().startsWith("ldc")) {
                use(owner);
            }
            if (op.lambda() != null) {
                call(op);
            } else if (op.name().equals("<init>") && classes.isOwn(owner)) {
                made.add(owner);
                enter(resolve(owner, op.name() + op.descriptor()));
                enterCallbacks(owner);
            } else if (op.isVirtualCall()) {
                dispatch(op, owner);
            } else if (op.isCall()) {
                enter(resolve(owner, op.name() + op.descriptor()));
            } else if (op.readsField() && op.result().filter(this::mayCompare).isPresent()) {
                enterComparisons();
            }
        }

        private void call(Op lambda) {
            if (called.add(lambda)) {
                enter(List.of(new Method(lambda.user(), "()", false, List.of(lambda.lambda()))));
            }
        }

        private void dispatch(Op op, Class<?> owner) {
            String signature = op.name() + op.descriptor();
            Method declared = methodsOf(owner).get(signature);
            if (declared != null && !declared.canBeOverridden()) {
                enter(List.of(declared));
                return;
            }
            for (Class<?> type : owner == Object.class ? List.<Class<?>>of() : List.copyOf(made)) {
                boolean anotherEntity = entityClass != null && type != entityClass
                        && Entity.class.isAssignableFrom(type);
                if (owner.isAssignableFrom(type) && !anotherEntity) {
                    enter(resolve(type, signature));
                }
            }
            if (owner.isInterface()) {
                enter(resolve(owner, signature));
                for (Op lambda : List.copyOf(lambdas)) {
                    if (lambda.name().equals(op.name())
                            && lambda.ownerClass().filter(owner::isAssignableFrom).isPresent()) {
                        call(lambda);
                    }
                }
            }
        }

        /** The JDK may call what overrides its own methods, such as a Runnable's run. */
        private void enterCallbacks(Class<?> type) {
            for (Class<?> base : Classes.lineage(type)) {
                if (Types.isJdk(base) && base != Object.class && base != Record.class) {
                    Arrays.stream(base.getMethods()).map(Program::signatureOf).sorted()
                            .forEach(signature -> enter(resolve(type, signature)));
                }
            }
        }

        private boolean mayCompare(Class<?> type) {
            return type.getPackageName().equals("java.util")
                    && type.getName().matches(".*(Queue|Tree|Sorted|Navigable|Comparator).*");
        }

        /** A sorted collection calls them out of sight. */
        private void enterComparisons() {
            for (Op lambda : List.copyOf(lambdas)) {
                if (lambda.owner().equals(Comparator.class.getName())) {
                    call(lambda);
                }
            }
        }
    }

    private static String signatureOf(java.lang.reflect.Method method) {
        return method.getName() + MethodType.methodType(method.getReturnType(),
                method.getParameterTypes()).descriptorString();
    }
}
