package cwarp.check;

import cwarp.codec.Types;
import java.util.Arrays;
import java.util.Optional;
import java.util.regex.Pattern;

/** The JDK's calls that a rollback can't undo, or whose result differs from one run to the next. */
enum Taboo {
    RANDOM("Its numbers differ on every run, and don't rewind with the entity. Draw from uniform(),"
            + " below(n) or draws().",
            "java.lang.(Strict)?Math.random\\(.*",
            "java.util.(Splittable)?Random.<init>\\(\\)V",
            "java.util.concurrent.ThreadLocalRandom.current.*",
            "java.util.UUID.randomUUID.*",
            "java.util.Collections.shuffle\\(Ljava/util/List;\\)V",
            "java.util.random.RandomGenerator(\\$\\w+)?.(of|getDefault)\\(.*",
            "java.util.random.RandomGeneratorFactory.create\\(\\).*",
            "java.security.SecureRandom.(<init>|getInstance).*"),
    CLOCK("The wall clock differs on every run, and when an event is repeated. Use now(), the"
            + " virtual time.",
            "java.lang.System.(nanoTime|currentTimeMillis)\\(.*",
            "java.time.[\\w.]+.(now|dateNow)\\((Ljava/time/ZoneId;)?\\).*",
            "java.time.(Clock|InstantSource).(system|tick[A-Z]).*",
            "java.util.(Date|GregorianCalendar).<init>\\(\\)V",
            "java.util.Calendar.getInstance.*"),
    IDENTITY("An identity hash code differs on every run, and after a rollback. Use id(), an enum's"
            + " ordinal(), or a hashCode made from the object's values.",
            "java.lang.System.identityHashCode.*",
            "java.util.Objects.toIdentityString.*"),
    THREAD("A rollback can't undo what another thread does, and the engine already runs entities in"
            + " parallel. Do the work in the handler, and wait by sending an event with a delay.",
            "java.lang.Thread.(start|sleep|ofVirtual|ofPlatform).*",
            "java.util.Timer.(<init>|schedule).*",
            "java.util.concurrent.Executors.new.*",
            "java.util.concurrent.\\w*(Executor|ExecutorService|Pool)"
                    + ".(execute|submit|invoke|schedule).*",
            "java.util.concurrent.(ForkJoinTask|Recursive\\w+).(fork|invokeAll)\\(.*",
            "java.util.concurrent.Completable\\w+.\\w+Async\\(.*",
            "java.util.concurrent.TimeUnit.sleep.*",
            "java.util.[\\w.]+.(parallelStream|parallel)\\(.*"),
    FILE("It would happen again whenever the event is repeated, and a rollback can't undo it. Read"
            + " in build with Builder.fileParam, and write with Builder.outputParam and print.",
            "java.io.(File(Reader|Writer|InputStream|OutputStream)|RandomAccessFile).*",
            "java.io.File.(create|delete|exists|is[DF]|length|last|list|mkdir|rename|set|can).*",
            "java.io.Print(Writer|Stream).<init>\\(Ljava/(lang/String|io/File);.*",
            "java.util.Scanner.<init>\\(Ljava/(io/File|nio/file/Path);.*",
            "java.nio.file.Files\\..*",
            "java.nio.channels.\\w*(File|Socket|Datagram)Channel\\..*",
            "java.net.(\\w*Socket\\.|URL.open|http.HttpClient.send).*",
            "java.sql.(DriverManager|Connection|\\w*Statement)\\..*",
            "java.lang.(ProcessBuilder.start|Runtime.exec|System.console).*",
            "java.lang.System.inL.*"),
    PROCESS("It differs from one process or machine to the next. Make it a parameter of build.",
            "java.lang.System.getenv.*",
            "java.lang.Runtime.(availableProcessors|\\w+Memory)\\(.*",
            "java.lang.Thread.(getId|threadId|getName)\\(.*",
            "java.lang.ProcessHandle.current.*"),
    EXIT("It would end the process, even in an event that is then rolled back. Call stopRun, or"
            + " throw an exception.",
            "java.lang.(System.exit|Runtime.(exit|halt))\\(.*");

    private final String advice;
    private final Pattern members;

    Taboo(String advice, String... members) {
        this.advice = advice;
        this.members = Pattern.compile(String.join("|", members));
    }

    String advice() {
        return advice;
    }

    /** Whether two builds that call it may get different results. */
    boolean varies() {
        return this == RANDOM || this == CLOCK || this == IDENTITY || this == PROCESS;
    }

    static Optional<Taboo> of(Op op) {
        if (!op.isCall() && !op.readsField()) {
            return Optional.empty();
        }
        // A model's subclass of Thread has Thread's start. Its constructors are its own.
        Class<?> owner = op.ownerClass().orElse(Object.class);
        while (!op.name().equals("<init>") && !Types.isJdk(owner) && !owner.isInterface()) {
            owner = owner.getSuperclass();
        }
        String member = owner.getName() + "." + op.name() + op.descriptor();
        return Arrays.stream(values()).filter(t -> t.members.matcher(member).matches()).findFirst();
    }
}
