"""cwarp check on Java models, where each build has classes of its own.

JVMs are slow to start, so the kinds of finding are tested in bindings/java/test/cwarp/check.
"""

import zipfile

import pytest
from conftest import REPOSITORY
from manual import blocks_of, examples_in

pytestmark = pytest.mark.usefixtures("java")

LARGE = """\
package town;

public class Large implements cwarp.Model {
    enum Shift { DAY, NIGHT }

    static final int[][] VISITS = new int[2000][100];

    static class Walker extends cwarp.Entity {
        @Override protected void start() { send(id(), 1, Shift.NIGHT); }

        @Override protected void handle(Object event) {
            if (id() == 1 && now() == 40) VISITS[1500][7] = 1;
            if (now() < 0) println("" + java.time.Instant.now());
            send(id(), 1, event);
        }
    }

    @Override public void build(cwarp.Builder b) { b.add(3, Walker::new); }
}
"""

SHUFFLED = """\
public class Shuffled implements cwarp.Model {
    static final double[] DELAYS = new double[1];

    static class Node extends cwarp.Entity {
        @Override protected void start() { send(0, DELAYS[0], null); }
        @Override protected void handle(Object event) { }
    }

    @Override public void build(cwarp.Builder b) {
        DELAYS[0] = new java.util.Random().nextDouble();
        b.add(new Node());
    }
}
"""

LIBRARY = """\
package logs;

public class Journal {
    static long latest;

    public static void note() { latest = System.nanoTime(); }
}
"""


def test_names_event_path_and_lines_on_another_jdk(cwarp, write_model, other_jdk):
    model = write_model(LARGE, "Large.java")
    run = cwarp("check", model, "--end", 100, env={"JAVA_HOME": other_jdk}, expect=1)
    lines = run.stderr.splitlines()
    assert lines[1] == "   can call Instant.now() at Large.java:13"
    assert lines[3:5] == [
        "2. entity 1 (Walker) at time 40, in the event Shift.NIGHT from entity 1:",
        "   changed the static `Large.VISITS[1500][7]`; handlers use it at Large.java:12",
    ]
    assert lines[6].startswith("2 findings")


def test_blames_the_call_in_build_that_changes_a_static(cwarp, write_model):
    run = cwarp("check", write_model(SHUFFLED, "Shuffled.java"), expect=1)
    assert "it sent other events" in run.stderr
    assert "Build can call new Random() at Shuffled.java:10." in run.stderr


def test_leaves_a_library_to_itself(cwarp, write_model, java, tmp_path):
    write_model(LIBRARY, "Journal.java")
    cwarp("-d", "classes", "Journal.java", program=java.tool("javac"), expect=0)
    with zipfile.ZipFile(tmp_path / "journal.jar", "w") as jar:
        jar.write(tmp_path / "classes/logs/Journal.class", "logs/Journal.class")
    model = write_model(SHUFFLED.replace("new java.util.Random().nextDouble()", "1").replace(
        "event) { }", "event) { logs.Journal.note(); }"), "Shuffled.java")
    cwarp("check", model, "--class-path", "journal.jar", expect=0)
    run = cwarp("check", model, "--class-path", "classes", expect=1)
    assert "changed the static `Journal.latest`" in run.stderr


def test_the_manual_shows_a_real_report(cwarp, write_model):
    *_, (_, source), (_, session) = blocks_of("docs/check.md")
    [(command, shown)] = examples_in(session)
    write_model(source, "Shop.java")
    assert cwarp(*command.split()[1:], expect=1).stderr == shown


@pytest.mark.parametrize("example", sorted(REPOSITORY.glob("bindings/java/examples/*.java")),
                         ids=lambda path: path.stem)
def test_passes_the_examples(cwarp, example):
    run = cwarp("check", example, "--end", 30 if example.stem == "Shop" else 2, expect=0)
    assert run.stdout == ""
    assert run.stderr.startswith("No findings") and run.stderr.count("\n") == 1
    assert "; 0 were rolled back" not in run.stderr
