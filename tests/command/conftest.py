"""What the tests of the command share. The environment variable CWARP names the command.

    def test_ring(cwarp, write_model, placement):
        model = write_model(RING)
        run = cwarp("run", model, "--end", 10, *placement, expect=0)
        assert run.summary["events"] == 10

Fixtures: cwarp, write_model, placement, data, java, other_jdk. To import: PLACEMENTS,
REPOSITORY, SANITIZE, SOAK, wait_until.
"""

import collections
import dataclasses
import itertools
import json
import os
import re
import shutil
import signal
import subprocess
import textwrap
import time
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
COMMAND_SECONDS = 60
TEST_SECONDS = 180
SOAK = bool(os.environ.get("CWARP_SOAK"))
SANITIZE = os.environ.get("CWARP_SANITIZE", "")  # the build's value of -fsanitize=

PLACEMENTS = {
    "sequential": (),
    "threads": ("--threads", "3"),
    "lps": ("--lps", "3"),
    "simulated": ("--lps", "4", "--simulated", "7"),
}


def pytest_configure(config):
    config.addinivalue_line("markers", "thinned: a sanitized build tries a fifth of the cases")
    config.addinivalue_line("markers", "diagonal: only a soak tries every combination")


def diagonal_of(cases):
    """Few of a test's cases, among which each value of each parameter occurs."""
    values = {case: [(name, repr(value)) for name, value in case.callspec.params.items()]
              for case in cases}
    uses = dict.fromkeys(itertools.chain(*values.values()), 0)

    def staleness(case):
        return sum(uses[value] > 0 for value in values[case]), sum(map(uses.get, values[case]))

    chosen = []
    while not all(uses.values()):
        chosen.append(min(cases, key=staleness))
        for value in values[chosen[-1]]:
            uses[value] += 1
    return chosen


def pytest_collection_modifyitems(items):
    """A sanitized command is slow to start, and the cases of one test share their code."""
    if SOAK:
        return
    cases = collections.defaultdict(list)
    for item in items:
        if "thread" not in SANITIZE or not re.search(r"\[.*(sequential|simulated)", item.name):
            cases[item.function].append(item)
    items.clear()
    for turn, found in enumerate(cases.values()):  # so that the same placement isn't always out
        if SANITIZE:
            usual = 3 if len(found) > 4 else 2 if len(found) > 2 else 1
            stride = 5 if found[0].get_closest_marker("thinned") else usual
            items += found[turn % min(stride, len(found))::stride]
        else:
            items += diagonal_of(found) if found[0].get_closest_marker("diagonal") else found


def wait_until(condition, what="the condition", timeout=COMMAND_SECONDS):
    """Polls `condition` and returns its first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"waited {timeout} s for {what}")
        time.sleep(0.005)
    return value


def read_text(path):
    """Keeps line ends and stray bytes, so that equal texts mean equal files."""
    return path.read_bytes().decode(errors="surrogateescape")


@dataclasses.dataclass
class Outcome:
    status: int  # minus the signal's number if one killed the command
    stdout: str
    stderr: str
    summary: dict | None  # None if none was written


class Running:
    """The command in the background, leading a session and a process group of its own."""

    def __init__(self, argv, stem, summary_file, **popen):
        self.argv = argv
        self._summary_file = summary_file
        self.stdout_file = stem.with_suffix(".out")
        self._stderr_file = stem.with_suffix(".err")
        with open(self.stdout_file, "wb") as out, open(self._stderr_file, "wb") as err:
            streams = {"stdin": subprocess.DEVNULL, "stdout": out, "stderr": err}
            self.process = subprocess.Popen(argv, start_new_session=True, **(streams | popen))
        self.pid = self.process.pid

    @property
    def stdout(self):
        return read_text(self.stdout_file)

    @property
    def stderr(self):
        return read_text(self._stderr_file)

    def processes(self):
        """The ids of the command and all that it started, as far as they are alive."""
        alive = []
        for pid in filter(str.isdigit, os.listdir("/proc")):
            try:
                if os.getsid(int(pid)) != self.pid:
                    continue
                stat = Path("/proc", pid, "stat").read_bytes()
            except OSError:
                continue
            if stat.rpartition(b")")[2].split()[0] != b"Z":
                alive.append(int(pid))
        return sorted(alive)

    def wait_until(self, condition, what="the condition"):
        """Like the function, but fails at once if the command ends first."""

        def met():
            ended = self.process.poll() is not None
            value = condition()
            assert value or not ended, f"ended before {what}:\n{self.stderr}"
            return value

        return wait_until(met, what)

    def signal(self, number):
        """Signals the command alone, as kill does."""
        self.process.send_signal(number)

    def signal_group(self, number):
        """Signals its process group, as Ctrl-C does."""
        os.killpg(self.pid, number)

    def kill(self):
        """Kills the command and all that it started, and waits until they are gone."""

        def none_left():
            alive = self.processes()
            for pid in alive:
                try:
                    os.kill(pid, signal.SIGKILL)
                except ProcessLookupError:
                    pass
            return not alive

        wait_until(none_left, "killed processes to go")
        self.process.wait()

    def wait(self, expect=None, timeout=COMMAND_SECONDS):
        """Returns the Outcome. With `expect`, any other status fails the test."""
        try:
            status = self.process.wait(timeout)
        except subprocess.TimeoutExpired:
            self.kill()
            pytest.fail(f"{self.argv} took over {timeout} s:\n{self.stderr}")
        assert expect in (None, status), f"{self.argv} ended with {status}:\n{self.stderr}"
        summary = None
        if self._summary_file and self._summary_file.is_file():
            text = self._summary_file.read_text(encoding="utf-8")
            summary = json.loads(text) if text else None
        return Outcome(status, self.stdout, self.stderr, summary)


def with_quick_jvm(program, args):
    """A short run ends before the JVM's optimising compiler has repaid its time."""
    quick = "-XX:TieredStopAtLevel=1"
    if program in ("java", "javac"):
        return [quick if program == "java" else f"-J{quick}", *args]
    if program == "cwarp" and "--jvm" not in args and any(arg.endswith(".java") for arg in args):
        if args[0] in ("run", "check", "sweep"):
            return [args[0], "--jvm", quick, *args[1:]]
    return args


class Command:
    """Runs cwarp in the test's folder, with a private TMPDIR and the tests' cache."""

    def __init__(self, path, folder, scratch, cache):
        self.path = path
        self.cache = cache
        self.tmpdir = scratch / "tmp"
        self.tmpdir.mkdir()
        self.env = os.environ | {"CWARP_CACHE": str(cache), "TMPDIR": str(self.tmpdir)}
        self.env["CWARP_CLUSTER"] = "off"  # the tests may themselves be a Slurm job
        self.folder = folder
        self._stems = (scratch / str(number) for number in itertools.count())
        self._started = []

    def start(self, *args, summary=True, env=None, prefix=(), program=None, **popen):
        """Starts `prefix + cwarp + args`; arguments may be paths or numbers.

        `run` and `resume` get a --summary unless they have one or `summary` is false. `env` adds
        variables, or removes those set to None. Other keywords go to subprocess.Popen.
        """
        args = [str(arg) for arg in args]
        stem = next(self._stems)
        popen.setdefault("cwd", self.folder)
        summary_file = None
        if summary and "--summary" in args[:-1]:
            summary_file = Path(popen["cwd"], args[args.index("--summary") + 1])
        elif summary and args[:1] in (["run"], ["resume"]):
            summary_file = stem.with_suffix(".json")
            args[1:1] = ["--summary", str(summary_file)]
        args = args if SOAK else with_quick_jvm(Path(program or self.path).name, args)
        variables = self.env | (env or {})
        popen["env"] = {name: str(text) for name, text in variables.items() if text is not None}
        argv = [*map(str, prefix), str(program or self.path), *args]
        self._started.append(Running(argv, stem, summary_file, **popen))
        return self._started[-1]

    def __call__(self, *args, expect=None, timeout=COMMAND_SECONDS, **how):
        """Runs the command to its end: `start`, then `wait`."""
        return self.start(*args, **how).wait(expect, timeout)

    def close(self):
        for running in self._started:
            running.kill()


@pytest.fixture(scope="session")
def cwarp_path():
    path = Path(os.environ.get("CWARP", REPOSITORY / "build/bin/cwarp")).absolute()
    if not path.is_file():
        pytest.exit(f"{path} is missing: build it, or set CWARP to the command", returncode=2)
    return path


@pytest.fixture(scope="session")
def model_cache(tmp_path_factory):
    """A link to the cache that scripts/test.sh gives all programs. Its parent is this one's own."""
    shared = os.environ.get("CWARP_TEST_CACHE") or tmp_path_factory.mktemp("cache")
    link = tmp_path_factory.getbasetemp() / "models"
    link.symlink_to(shared)
    return link


@pytest.fixture
def cwarp(cwarp_path, model_cache, tmp_path, tmp_path_factory):
    command = Command(cwarp_path, tmp_path, tmp_path_factory.mktemp("cwarp"), model_cache)
    yield command
    command.close()


@pytest.fixture
def write_model(tmp_path):
    """write_model(source, name="model.c") saves a source in the test's folder."""

    def write(source, name="model.c"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(source), encoding="utf-8")
        return path

    return write


@pytest.fixture(params=PLACEMENTS)
def placement(request):
    """Runs a test once for each placement, given as the command's options."""
    return PLACEMENTS[request.param]


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets."""
    folder = REPOSITORY.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(f"no public data in {folder}")
    return folder


@dataclasses.dataclass
class Java:
    jar: Path  # cwarp.jar
    home: Path  # of the JDK that the command uses

    def tool(self, name):
        return self.home / "bin" / name


@pytest.fixture(scope="session")
def viewer(cwarp_path):
    """Skips a test unless the build has the viewer."""
    if not (cwarp_path.resolve().parents[1] / "share/cwarp/web").is_dir():
        pytest.skip("this build has no viewer")


@pytest.fixture(scope="session")
def lua(cwarp_path):
    """Skips a test unless the build has Lua."""
    if b"was built without Lua" in cwarp_path.read_bytes():
        pytest.skip("this build has no Lua")


@pytest.fixture(scope="session")
def java(cwarp_path):
    """Skips a test unless the build has Java."""
    jar = cwarp_path.resolve().parents[1] / "lib/cwarp.jar"
    named = os.environ.get("JAVA_HOME")
    program = shutil.which(f"{named}/bin/java" if named else "java")
    if not jar.is_file() or not program:
        pytest.skip("this build has no Java")
    settings = subprocess.run([program, "-XshowSettings:properties", "-version"], text=True,
                              capture_output=True, timeout=COMMAND_SECONDS).stderr
    return Java(jar, Path(re.search(r"java\.home = (.*)", settings)[1]))


@pytest.fixture(scope="session")
def other_jdk(java):
    """The home of the newest installed JDK, of 17 or later, that is not the usual one."""
    found = []
    for release in Path("/usr/lib/jvm").glob("*/release"):
        home = release.parent.resolve()
        version = int(re.search(r'JAVA_VERSION="(\d+)', release.read_text())[1])
        if version >= 17 and home != java.home.resolve() and (home / "bin/javac").exists():
            found.append((version, home))
    if not found:
        pytest.skip("no second JDK in /usr/lib/jvm")
    return max(found)[1]


@pytest.fixture(autouse=True)
def time_limit():
    def expire(*_):
        pytest.fail(f"the test took over {TEST_SECONDS} s")

    previous = signal.signal(signal.SIGALRM, expire)
    signal.alarm(TEST_SECONDS)
    yield
    signal.alarm(0)
    signal.signal(signal.SIGALRM, previous)
