"""Programs that embed a Java model, started in each of the ways that a JVM can find its classes."""

import subprocess
from pathlib import Path

import pytest
from conftest import COMMAND_SECONDS, SOAK
from manual import follow

pytestmark = pytest.mark.usefixtures("java")

JUNIT = Path("/usr/share/java/junit-platform-console-standalone.jar")
NATIVE_ACCESS = "--enable-native-access=ALL-UNNAMED"

# Only main names the class Doubling, so following the model's references wouldn't find it.
MAIN = """package app;
import cwarp.*;
public class Main {
    public static void main(String[] arguments) {
        Simulation simulation = Simulation.of(new Counter(new Doubling())).end(4).lps(1);
        System.out.print(arguments.length == 0 ? simulation.run().output()
                                               : simulation.runUntil(2).output());
    }
}
interface Rule { long next(long value); }
class Doubling implements Rule { public long next(long value) { return 2 * value; } }
record Counter(Rule rule) implements Model {
    class Cell extends Entity {
        @Override protected void start() { send(0, 1, 3L); }
        @Override protected void handle(Object value) {
            println(value + "");
            send(0, 1, rule.next((Long) value));
        }
    }
    @Override public void build(Builder b) { b.add(new Cell()); }
}
"""
PRINTED = "3\n6\n12\n"

LOADER = """import java.net.*;
public class Loader {
    public static void main(String[] arguments) throws Exception {
        URL[] path = {new java.io.File("with space").toURI().toURL()};
        new URLClassLoader(path).loadClass("app.Main").getMethod("main", String[].class)
                .invoke(null, (Object) arguments);
    }
}
"""


@pytest.fixture
def tool(java, tmp_path):
    """Runs a tool of a JDK, which must not complain or leave temporary files."""
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    (tmp_path / "Main.java").write_text(MAIN)

    def call(name, *arguments, home=java.home):
        prefix = "" if name == "java" else "-J"
        options = [f"{prefix}-Djava.io.tmpdir={scratch}", f"{prefix}-XX:TieredStopAtLevel=1"]
        run = subprocess.run([home / "bin" / name, *options, *arguments], cwd=tmp_path, text=True,
                             env={"TMPDIR": str(scratch)}, capture_output=True,
                             timeout=COMMAND_SECONDS)
        assert (run.returncode, run.stderr, list(scratch.iterdir())) == (0, "", [])
        return run.stdout

    return call


def test_manual_shows_what_happens(cwarp, java, tmp_path):
    env = {"CWARP_JAR": str(java.jar), "JUNIT_JAR": str(JUNIT)}
    with_junit = SOAK and JUNIT.exists()  # which is slow to start
    commands = follow(cwarp, tmp_path, "docs/java-embedding.md", env,
                      wanted=lambda command: with_junit or "JUNIT_JAR" not in command)
    assert len(commands) == (4 if with_junit else 2)


def test_source_file_whose_classes_are_only_in_memory(tool, java):
    assert tool("java", NATIVE_ACCESS, "-cp", java.jar, "Main.java") == PRINTED


def test_source_file_on_another_jdk(tool, java, other_jdk, tmp_path):
    (tmp_path / "app").mkdir()
    (tmp_path / "Main.java").rename(tmp_path / "app/Main.java")
    assert tool("java", NATIVE_ACCESS, "-cp", java.jar, "app/Main.java", home=other_jdk) == PRINTED


def test_module_path(tool, java, tmp_path):
    (tmp_path / "module-info.java").write_text("module app { requires cwarp; opens app; }")
    tool("javac", "-p", java.jar, "-d", "out", "module-info.java", "Main.java")
    assert tool("java", "--enable-native-access=cwarp", "-p", f"{java.jar}:out",
                "-m", "app/app.Main") == PRINTED


def test_own_class_loader_and_exit_without_closing(tool, java, tmp_path):
    (tmp_path / "Loader.java").write_text(LOADER)
    tool("javac", "-cp", java.jar, "-d", "with space", "Main.java", "Loader.java")
    (tmp_path / "with space/Loader.class").rename(tmp_path / "Loader.class")
    assert tool("java", NATIVE_ACCESS, "-cp", f"{java.jar}:.", "Loader", "paused") == "3\n"
