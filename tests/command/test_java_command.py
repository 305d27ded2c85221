"""How the command compiles, packs and starts Java models, and how cwarp.jar loads its library."""

import os
import re
import shutil
import signal
import subprocess
import zipfile
from pathlib import Path

import pytest
from conftest import COMMAND_SECONDS, REPOSITORY, wait_until

pytestmark = pytest.mark.usefixtures("java")

PROBE = REPOSITORY / "tests/command/programs/Probe.java"
THREADS = {"cs2ib", "ib2iq", "lp", "oq2ob", "ob2cs"}


def saying(name, expression, head=""):
    """The source of a model that prints one line."""
    return f"""{head}
        class {name} implements cwarp.Model {{
            public void build(cwarp.Builder b) {{
                b.add(new cwarp.Entity() {{
                    protected void handle(Object event) {{ }}
                    protected void finish() {{ println("" + {expression}); }}
                }});
            }}
        }}"""


def call(*argv):
    return subprocess.run(argv, text=True, capture_output=True, timeout=COMMAND_SECONDS)


def threads_of(pid):
    """Their names; none if one ends meanwhile, as a JVM's compilers do."""
    try:
        return {path.read_text().strip() for path in Path(f"/proc/{pid}/task").glob("*/comm")}
    except OSError:
        return set()


def write_jar(path, files, manifest=""):
    with zipfile.ZipFile(path, "w") as jar:
        jar.writestr("META-INF/MANIFEST.MF", f"Manifest-Version: 1.0\n{manifest}\n")
        for name, content in files.items():
            jar.writestr(name, content)
    return path


@pytest.fixture(scope="module")
def classes(java, tmp_path_factory):
    """classes("A", ...) gives the class files of those among these sources, by name."""
    folder = tmp_path_factory.mktemp("classes")
    sources = {
        "Word": 'public class Word { public static String get() { return "library"; } }',
        "One": saying("One", "Word.get()"),
        "Two": saying("Two", '"two"'),
        "Broken": saying("Broken", "1").replace("{", '{ static int x = 1 / "".length();', 1),
        "Main": """public class Main {
            public static void main(String[] arguments) {
                System.out.print(cwarp.Simulation.of(new Two()).run().output());
            }
        }""",
    }
    for name, source in sources.items():
        (folder / f"{name}.java").write_text(source)
    done = call(java.tool("javac"), "-J-XX:TieredStopAtLevel=1", "--release", "17", "-cp", java.jar,
                *folder.glob("*.java"))
    assert done.returncode == 0, done.stderr
    return lambda *names: {path.name: path.read_bytes() for path in folder.glob("*.class")
                           if re.split(r"[$.]", path.name)[0] in names}


# ---- Sources ----


def test_a_source_is_compiled_again_only_when_what_it_needs_changes(cwarp, write_model, tmp_path):
    cache = tmp_path / "cache"

    def run():
        return cwarp("run", "src/é/Top.java", env={"CWARP_CACHE": cache, "LC_ALL": "C"}, expect=0)

    head = "/* package no; */ package é; import java.util.*; import far.Far;"
    top = saying("Top", 'Far.WORD + Near.WORD + Stack.class.getName() + " π"', head)
    write_model("", "src/é/Top.java").write_text(top.replace("\n", "\r\n"), encoding="utf-16")
    write_model('\ufeffpackage é; class Near { static final String WORD = "near "; }',
                "src/é/Near.java")
    # It makes javac print a note, which shows whether javac ran.
    far = """package far; public class Far {
        public static final String WORD = "far "; int year = new java.util.Date().getYear(); }"""
    write_model(far, "src/far/Far.java")
    write_model("not Java, and not needed", "src/é/Draft.java")
    first = run()
    assert first.stdout == "far near java.util.Stack π\n" and "deprecated" in first.stderr

    write_model("nor is this", "src/é/Draft.java")
    write_model("", "src/é/notes.txt")
    second = run()
    assert second.stdout == first.stdout and "deprecated" not in second.stderr

    write_model(far.replace("far ", "FAR "), "src/far/Far.java")
    assert run().stdout == "FAR near java.util.Stack π\n"
    write_model("package é; class Stack { }", "src/é/Stack.java")
    assert run().stdout == "FAR near é.Stack π\n"
    assert sorted(path.suffix for path in cache.iterdir()) == [".inputs", ".jar", ".jar", ".jar"]


def test_a_compile_error_is_in_javacs_words(cwarp, write_model, tmp_path):
    write_model(saying("Bad", "missing"), "Bad.java")
    run = cwarp("run", "Bad.java", env={"CWARP_CACHE": tmp_path / "cache"}, expect=2)
    assert re.match(r"Bad\.java:6: error: cannot find symbol", run.stderr) and run.stdout == ""
    assert run.stderr.endswith("cwarp: Bad.java did not compile\n")
    assert not list((tmp_path / "cache").iterdir())


def test_a_run_warns_once_of_a_static_that_handlers_change(cwarp, write_model):
    source = saying("Slip", "++count", "package town;").replace("{", "{ static int count;", 1)
    write_model(source, "Slip.java")
    run = cwarp("run", "Slip.java", "--model-class", "Slip", "-q", "--lps", 2, expect=0)
    assert re.fullmatch(r"cwarp: warning: a handler changed `Slip.count`, .*\n", run.stderr)


def test_help_lists_the_parameters(cwarp):
    assert "-p act=<text>" in cwarp("run", PROBE, "--help", expect=0).stdout


# ---- Jars ----


def test_a_jar_is_folded_with_its_class_path_into_the_folder(cwarp, classes, java, tmp_path):
    (tmp_path / "lib").mkdir()
    write_jar(tmp_path / "lib/word.jar", classes("Word") | {"META-INF/SIGNER.SF": "stale"})
    write_jar(tmp_path / "model.jar", classes("One"), f"Class-Path: absent.jar {java.jar}")
    run = cwarp("run", "model.jar", "--class-path", "lib/*", "--dir", "kept", expect=0)
    assert run.stdout == "library\n"
    shutil.rmtree(tmp_path / "lib")
    (tmp_path / "model.jar").unlink()
    resumed = cwarp("resume", "kept", env={"CWARP_CACHE": tmp_path / "empty"}, expect=0)
    assert resumed.stdout == "library\n"


def test_a_jar_with_several_models_needs_one_named(cwarp, classes, tmp_path):
    write_jar(tmp_path / "word.jar", classes("Word"))
    write_jar(tmp_path / "both.jar", classes("One", "Two"))
    assert "One, Two. Choose one with --model-class" in cwarp("run", "both.jar", expect=2).stderr
    write_jar(tmp_path / "both.jar", classes("One", "Two"),
              "Cwarp-Model: One\nClass-Path: word.jar")
    assert cwarp("run", "both.jar", expect=0).stdout == "library\n"
    assert cwarp("run", "both.jar", "--model-class", "Two", expect=0).stdout == "two\n"


def test_a_model_that_cannot_be_made_shows_only_its_own_frames(cwarp, classes, tmp_path):
    write_jar(tmp_path / "broken.jar", classes("Broken"))
    assert cwarp("run", "broken.jar", expect=2).stderr == (
        "cwarp: in making the model: java.lang.ArithmeticException: / by zero\n"
        "\tat Broken.<clinit>(Broken.java:2)\n")


@pytest.mark.parametrize("arguments, message", [
    (["junk.jar"], "can't read junk.jar as a jar"),
    (["word.jar"], "word.jar has no class that implements cwarp.Model"),
    (["word.jar", "--class-path", "typo"], "--class-path names typo, which doesn't exist"),
    (["phold", "--jvm", "-Xmx1g"], "--jvm is for Java models"),
    ([PROBE, "--jvm", "-Xnonsense"], "the JVM would not start"),
    ([PROBE, "--jvm", "-Xmx1k"], "the JVM would not start"),
])
def test_bad_input_is_refused(cwarp, classes, tmp_path, arguments, message):
    (tmp_path / "junk.jar").write_text("junk")
    write_jar(tmp_path / "word.jar", classes("Word"))
    assert message in cwarp("run", *arguments, expect=2).stderr


# ---- The JVM ----


def test_the_jvms_options_have_defaults_and_are_kept_and_overruled(cwarp):
    run = cwarp("run", PROBE, "-q", "--dir", "kept", "--jvm", "-Dword=first",
                "--jvm", "-Xcheck:jni", env={"LC_ALL": "de_DE.UTF-8"}, expect=0)
    assert (run.stdout, run.stderr) == ("first 0.5 Copy\n", "building\n")
    resumed = cwarp("resume", "kept", "--lps", 1, "--jvm", "-XX:+UseG1GC", expect=0)
    assert resumed.stdout == "first 0.5 G1 Young Generation\n"


def test_java_home_chooses_the_jvm_and_a_new_one_gives_no_warning(cwarp, other_jdk):
    run = cwarp("run", PROBE, "-q", "-p", "act=home", "--lps", 1, env={"JAVA_HOME": other_jdk},
                expect=0)
    assert (run.stdout, run.stderr) == (f"{other_jdk}\n", "building\n" * 2)


def test_the_java_on_path_may_be_a_script(cwarp, java, write_model):
    script = write_model(f'#!/bin/sh\nexec "{java.tool("java")}" "$@"\n', "shims/java")
    script.chmod(0o755)
    env = {"PATH": script.parent, "JAVA_HOME": None}
    assert cwarp("run", PROBE, "-p", "act=home", env=env, expect=0).stdout == f"{java.home}\n"


def test_without_java_it_says_what_to_install(cwarp, write_model, tmp_path):
    write_model('JAVA_VERSION="11.0.2"\n', "old/release")
    for env, cause in [({"PATH": "/nowhere", "JAVA_HOME": None}, "no 'java' on PATH"),
                       ({"JAVA_HOME": "/nowhere"}, "JAVA_HOME, /nowhere, is not Java"),
                       ({"JAVA_HOME": "old"}, "is Java 11.0.2, which is too old")]:
        message = cwarp("run", PROBE, env=env, expect=2).stderr
        assert cause in message and "apt install default-jdk-headless" in message


def test_without_a_jdk_the_build_has_the_c_parts_alone(cwarp, tmp_path):
    options = ["-S", REPOSITORY, "-B", "build", "-DCWARP_TESTS=OFF"]
    run = cwarp(*options, program="cmake", env={"JAVA_HOME": tmp_path}, expect=0)
    assert "apt install default-jdk-headless" in run.stdout
    commands = (tmp_path / "build/compile_commands.json").read_text()
    assert "cli/java.c" in commands and "bindings/java" not in commands

    for name in ("bin/cwarp", "lib/libcwarp.so.0"):  # as that build would leave them
        (tmp_path / name).parent.mkdir()
        shutil.copy(cwarp.path.resolve().parents[1] / name, tmp_path / name)
    message = cwarp("run", PROBE, program=tmp_path / "bin/cwarp", expect=2).stderr
    assert "built without Java" in message and "apt install default-jdk-headless" in message


def test_the_jvm_keeps_the_signals_that_it_works_with(cwarp):
    assert cwarp("run", PROBE, "-p", "act=trap", expect=0).stdout == "3 traps\n"


def test_lps_have_their_threads_and_ctrl_c_checkpoints(cwarp, tmp_path):
    running = cwarp.start("run", PROBE, "-p", "act=spin", "--lps", 2, "--dir", "kept")
    running.wait_until(lambda: "spinning" in running.stdout, "the first output")
    lps = set(running.processes()) - {running.pid}
    assert len(lps) == 2
    for lp in lps:
        wait_until(lambda: THREADS <= threads_of(lp), "the five threads")
    running.signal_group(signal.SIGINT)
    assert running.wait(130).summary["checkpoints"] >= 1 and running.processes() == []

    running = cwarp.start("resume", "kept", "--lps", 1)
    running.wait_until(lambda: running.stderr.count("building") == 2, "the LP's JVM")
    running.signal(signal.SIGKILL)
    wait_until(lambda: not running.processes(), "the LP to follow its run")
    assert os.listdir(cwarp.tmpdir) == []


# ---- cwarp.jar ----


@pytest.fixture
def embed(cwarp, java, classes, tmp_path):
    """Runs a program that embeds the engine, given the JVM's options that lead to cwarp."""
    write_jar(tmp_path / "main.jar", classes("Main", "Two"))

    def run(*options, **how):
        return cwarp(f"-Djava.io.tmpdir={cwarp.tmpdir}", "--enable-native-access=ALL-UNNAMED",
                     *options, "Main", program=java.tool("java"), **how)

    return run


def test_the_jar_alone_is_enough_and_leaves_nothing_behind(cwarp, embed, java, tmp_path):
    shutil.copy(java.jar, tmp_path)
    assert embed("-cp", "cwarp.jar:main.jar", expect=0).stdout == "two\n"
    module = ("-p", "cwarp.jar", "--add-modules", "cwarp", "-cp", "main.jar")
    assert embed(*module, expect=0).stdout == "two\n"
    assert os.listdir(cwarp.tmpdir) == []


def test_the_jar_says_why_it_cannot_load(cwarp, embed, java, tmp_path):
    stderr = embed("-Dos.arch=vax", "-cp", f"{java.jar}:main.jar", expect=1).stderr
    assert "has no native library for linux-vax" in stderr

    with zipfile.ZipFile(java.jar) as jar:
        name = next(name for name in jar.namelist() if name.endswith("libcwarp.so.0"))
        write_jar(tmp_path / "patch.jar", {name: jar.read(name).replace(b"libzmq", b"libzzz")})
    stderr = embed("-cp", f"patch.jar:{java.jar}:main.jar", expect=1).stderr
    assert "libzzz" in stderr and "apt install libzmq5" in stderr
    assert os.listdir(cwarp.tmpdir) == []


def test_the_jar_names_a_noexec_folder(cwarp, embed, java):
    mount = ("unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o noexec none "$0" && exec "$@"',
             cwarp.tmpdir)
    if call(*mount, "true").returncode != 0:
        pytest.skip("this user can't mount in a namespace")
    stderr = embed("-cp", f"{java.jar}:main.jar", prefix=mount, expect=1).stderr
    assert "noexec; name another folder with -Djava.io.tmpdir" in stderr


def test_the_jar_has_its_companions(java):
    for jar, name in [("sources", "cwarp/Entity.java"), ("javadoc", "cwarp/cwarp/Entity.html")]:
        assert name in zipfile.ZipFile(java.jar.with_name(f"cwarp-{jar}.jar")).namelist()
    pom = zipfile.ZipFile(java.jar).read("META-INF/maven/cwarp/cwarp/pom.xml")
    assert pom == java.jar.with_suffix(".pom").read_bytes() and b"@" not in pom
