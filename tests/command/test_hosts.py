"""--hosts, with an --rsh that runs every host on this machine: launching, and losing processes."""

import contextlib
import os
import random
import re
import shutil
import signal
import socket
import time
from pathlib import Path

import pytest
from conftest import REPOSITORY, wait_until
from manual import follow
from runs import (
    PROGRAMS,
    SLOW,
    ZOO,
    assert_goes_on,
    assert_resumes,
    compile_with_library,
    listening,
    one_thread,
    paths_in,
    plain_only,
    result,
    resume_command,
    soak_only,
)

PATIENCE = 3


class Lab:
    """Each host has a TMPDIR and a cache of its own, and runs HOST.sh first if there is one."""

    def __init__(self, cwarp):
        self.cwarp = cwarp
        self.folder = cwarp.folder / "lab"
        self.folder.mkdir()
        rsh = self.folder / "my rsh"
        rsh.write_text(f"""#!/bin/sh
            cd '{self.folder}' && mkdir -p -- "$1.tmp" && echo "$1" >>logins
            export LAB_HOST="$PWD/$1" TMPDIR="$PWD/$1.tmp" PATH=/usr/bin:/bin
            unset CWARP_CFLAGS
            [ ! -e "./$1.sh" ] || . "./$1.sh"
            exec sh -c "$2"
            """)
        rsh.chmod(0o755)
        self.options = ("--hosts", self.folder / "hosts", "--rsh", rsh)
        self.list("a slots=2", "b")

    def list(self, *lines):
        (self.folder / "hosts").write_text("".join(f"{line}\n" for line in lines))

    def script(self, host, text):
        (self.folder / f"{host}.sh").write_text(text)

    def processes(self, host="", verb=""):
        found = []
        for process in paths_in(Path("/proc"), "[0-9]*"):
            with contextlib.suppress(OSError):
                if (f"LAB_HOST={self.folder}/{host}".encode() in (process / "environ").read_bytes()
                        and (process / "cmdline").read_text().endswith(f"{verb}\0")):
                    found.append(int(process.name))
        return found

    def signal(self, host, verb, number):
        for pid in self.processes(host, verb):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, number)

    def is_tidy(self):
        return not self.processes() and not paths_in(self.folder, "*.tmp/*")

    def start_zoo(self, *options):
        running = self.cwarp.start("run", ZOO, "--dir", "kept", "--checkpoint-every", 0.05,
                                   *self.options, *options, env=SLOW)
        running.wait_until(lambda: running.stdout, "output")
        return running

    def assert_unharmed(self, running, restarts):
        """Ends the run as Ctrl-C does, and compares it with one that nothing happened to."""
        assert_goes_on(running)
        running.signal_group(signal.SIGINT)
        run = running.wait(expect=130)
        assert restarts in (None, run.summary["restarts"]), run.stderr
        _, whole = assert_resumes(self.cwarp, self.cwarp.folder / "kept")
        assert whole.stdout.startswith(run.stdout)
        return run


@pytest.fixture
def lab(cwarp):
    made = Lab(cwarp)
    yield made
    made.signal("", "", signal.SIGKILL)


@plain_only
def test_the_manuals_examples(cwarp):
    assert len(follow(cwarp, cwarp.folder, "docs/lan.md")) == 3


# ---- The host file ----


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@plain_only
def test_host_file_as_people_save_it(cwarp, encoding):
    text = ("# the lab\r\n\r\nnode1\r\n ana@node2\tSlots = 4 max_slots=8 # big\r\nNODE1:2\r\n"
            "fd00::1\n[fd00::2]:3\rbo@[fd00::3] slots=2\nAna@node2")
    (cwarp.folder / "hosts").write_bytes(text.encode(encoding))
    assert cwarp("hosts", "hosts", expect=0).stdout.splitlines() == [
        "node1 slots=3", "ana@node2 slots=4", "fd00::1 slots=1", "fd00::2 slots=3",
        "bo@fd00::3 slots=2", "Ana@node2 slots=1"]


@plain_only
def test_host_file_of_an_mpi_or_slurm_user(cwarp):
    (cwarp.folder / "hosts").write_text(
        "a cpu=2 slots_max=4\nb:3 binding=core user=ana ifhn=b-ib\nc\u00a0count=2\n"
        "bo@n[09-10,7],d:2\nr[1-2]x[3-4]\n", encoding="utf-8")
    assert cwarp("hosts", "hosts", expect=0).stdout.replace(" slots=", ":").split() == [
        "a:2", "ana@b:3", "c:2", "bo@n09:2", "bo@n10:2", "bo@n7:2", "bo@d:2",
        "r1x3:1", "r1x4:1", "r2x3:1", "r2x4:1"]
    assert "names in a file" in cwarp("run", "phold", "--hosts", "a,b", expect=2).stderr


@one_thread
@pytest.mark.thinned
@pytest.mark.parametrize("line, message", [
    ("-oProxyCommand=x", "hosts:2: '-oProxyCommand=x' starts with '-'"),
    ("me@-x", "hosts:2: 'me@-x' starts with '-'"),
    ("b slots=0", "hosts:2: slots must be a whole number from 1 to 1024, not '0'"),
    ("b:", "hosts:2: slots must be"),
    ("b:2 slots=2", "hosts:2: the slots are given twice"),
    ("b c", "hosts:2: unexpected 'c'"),
    ("slots=2", "hosts:2: 'slots=2' is not like host"),
    ("[fd00::1", "hosts:2: '[fd00::1' should be like"),
    ("[lab]", "hosts:2: '[lab]' should be like"),
    ("{\\rtf1", "is not like host"),
    ("ssh://b:22", "is not like host"),
    ("b port=2222", "port goes in ~/.ssh/config"),
    ("b user=-x", "'-x@b' starts with '-'"),
    ("b,-x", "'-x' starts with '-'"),
    ("b[2-1]", "is not like node1"),
    ("b[1-999][1-999][1-999]", "names over 1024 hosts"),
    ("b:1024", "hosts:2: the slots add up to over 1024"),
    ("b" * 400, "hosts:2: a name has at most 320 bytes"),
    ("node\0c", "hosts: it is not text"),
])
def test_bad_host_file_launches_nothing(cwarp, lab, line, message):
    lab.list("node1", line)
    assert message in cwarp("run", "phold", *lab.options, expect=2).stderr
    assert not (lab.folder / "logins").exists()


# ---- Launching ----


def test_same_result_with_names_and_parameters_that_stay_text(cwarp, lab):
    lab.list("a:2", "$(touch${IFS}gotcha);'`x`")
    lab.script("a", "echo Welcome; printf 'no newline'")
    salt = "it's $(touch gotcha)"
    (cwarp.folder / salt).write_bytes(os.urandom(1000))
    model = (ZOO, "--end", 20, "-p", f"salt={salt}", "-p", "log=log.txt")
    run = cwarp("run", *model, *lab.options, expect=0)
    log = (cwarp.folder / "log.txt").read_text()
    whole = cwarp("run", *model, expect=0)
    assert (run.stdout, result(run)) == (whole.stdout, result(whole))
    assert log == (cwarp.folder / "log.txt").read_text() != ""
    assert run.summary["lps"] == 3 and "Welcome" not in run.stderr and "warning" not in run.stderr
    assert lab.is_tidy() and not list(cwarp.folder.rglob("gotcha"))


PARTS = {
    "src/model.c": """
        #include <cwarp.h>
        #include <stdio.h>
        #include <far.h>
        #include "../common/near.h"
        int helper(void);
        static void start(cw_ctx *cw, void *state)
        {
            cw_print(cw, "%s %d %d %d %s\\n", __FILE__, NEAR, FAR, helper(), FLAG);
            fputs("aside\\n", stderr);
        }
        static void handle(cw_ctx *cw, void *state, const cw_event *e) {}
        static void build(cw_builder *b) { cw_add(b, &(cw_type){"one", 0, start, handle}, 1); }
        CW_MODEL(build)
        """,
    "common/near.h": "#ifdef BROKEN\n#error not here\n#endif\n#define NEAR 1\n",
    "include/far.h": "#define FAR 2\n",
    "helper.c": "int helper(void) { return 3; }\n",
}


@one_thread
def test_c_model_is_compiled_on_the_host_from_what_the_folder_keeps(cwarp, lab, write_model):
    paths = [write_model(text, name) for name, text in PARTS.items()]
    flags = {"CWARP_CFLAGS": f"""-I{cwarp.folder}/include helper.c '-DFLAG="a b"'"""}
    compiler = write_model(f'#!/bin/sh\necho >>{lab.folder}/compiled\nexec cc "$@"\n', "noting-cc")
    compiler.chmod(0o755)
    lab.list("a")
    lab.script("a", f"export CC={compiler}")
    run = cwarp("run", "src/model.c", "--dir", "kept", *lab.options, env=flags, expect=0)
    assert run.stdout == "src/model.c 1 2 3 a b\n" and "a: aside\n" in run.stderr

    for path in paths:
        path.unlink()
    shutil.rmtree(*cwarp.folder.glob("kept/checkpoint-*"))
    (lab.folder / "compiled").unlink()
    assert cwarp("resume", "kept", *lab.options, expect=0).stdout == run.stdout
    assert not (lab.folder / "compiled").exists(), "the host's cache was not used"

    lab.script("a", "export CWARP_CFLAGS=-DBROKEN")
    failed = cwarp("resume", "kept", *lab.options, expect=3)
    assert re.search(r"launch on a: can't prepare.*near.h:2.*not here", failed.stderr, re.DOTALL)
    assert lab.is_tidy()


@plain_only
def test_this_machine_needs_no_ssh_and_takes_the_flags_once(cwarp, write_model):
    for name, text in PARTS.items():
        write_model(text, name)
    write_model("#!/bin/sh\nexit 255\n", "bin/ssh").chmod(0o755)
    (cwarp.folder / "hosts").write_text(f"localhost\n{socket.gethostname()}\n")
    env = {"CWARP_CFLAGS": "-Iinclude helper.c -DFLAG=__func__",
           "PATH": f"{cwarp.folder}/bin:{os.environ['PATH']}"}
    run = cwarp("run", "src/model.c", "--hosts", "hosts", env=env, expect=0)
    assert run.stdout == "src/model.c 1 2 3 start\n"


@plain_only
def test_java_model_travels_to_hosts_that_have_java(cwarp, lab, java):
    model = (REPOSITORY / "bindings/java/examples/Phold.java", "--end", 2)
    lab.list("a", "b")
    lab.script("b", "export JAVA_HOME=/gone")
    failed = cwarp("run", *model, "--dir", "kept", *lab.options, expect=3)
    assert re.search("launch on b: .*JAVA_HOME, /gone, is not Java", failed.stderr, re.DOTALL)
    lab.script("b", "")
    run = cwarp("run", *model, "--dir", "kept", *lab.options, expect=0)
    assert result(run) == result(cwarp("run", *model, expect=0))


@soak_only
@pytest.mark.parametrize("sync", ["null-message", "breathing", "auto"])
def test_java_model_on_hosts_under_other_protocols(cwarp, lab, java, sync):
    model = (PROGRAMS / "Mesh.java", "--end", 200)
    run = cwarp("run", *model, "--sync", sync, *lab.options, expect=0)
    assert result(run) == result(cwarp("run", *model, expect=0))
    assert run.summary["lp_messages"] and not run.summary["restarts"]


@plain_only
def test_kit_of_the_first_format_still_builds(cwarp):
    shutil.copy(REPOSITORY / "tests/samples/kit-1/model.kit", cwarp.folder)
    cwarp("build-kit", ".", expect=0)
    assert cwarp("run", "built.so", expect=0).stdout == "hello 7\n"


@soak_only
def test_shared_object_and_large_states_travel(cwarp, lab):
    model = compile_with_library(cwarp, cwarp.folder / "zoo.so", "-shared", "-fPIC", ZOO)
    lab.script("a", "export CC=false")
    given = (model, "-p", "hoard=1500000", "-p", "pairs=2")
    cwarp("run", *given, "--end", 3, "--dir", "kept", *lab.options, expect=0)
    assert_resumes(cwarp, cwarp.folder / "kept", *lab.options, model=given)


@pytest.mark.thinned
@pytest.mark.parametrize("script, message", [
    ("echo 'Permission denied (publickey).' >&2; exit 255",
     "status 255:\n  Permission denied (publickey).\n  cwarp can't type a password"),
    ("exec </dev/null", "must pass its standard input on"),
    ("export TMPDIR=/proc/none", "can't make a private folder in /proc/none"),
    ("set -- b \"$(echo \"$2\" | sed -E 's|/bin/cwarp(.?)$|/gone\\1|')\"; "  # it may be quoted
     "export HOME=/gone PATH=$PWD; /bin/ln -s /bin/sh sh", "cwarp is not on the PATH there"),
    pytest.param("sleep 100", "no answer through", marks=soak_only),
])
def test_failed_launch_names_the_host_and_leaves_nothing(cwarp, lab, script, message):
    lab.script("b", script)
    run = cwarp("run", "phold", "--dir", "kept", *lab.options, expect=3)
    assert run.stderr.startswith("cwarp: can't launch on b: ") and message in run.stderr
    assert not (cwarp.folder / "kept").exists()
    wait_until(lab.is_tidy, "the other host, which may have been logging in, to be left clean")


@plain_only
def test_both_versions_are_named(cwarp, lab):
    version = cwarp("version").stdout.split()[1]
    other = "9" + version[1:]
    prefix = cwarp.path.resolve().parents[1]
    for name in ("bin/cwarp", "lib/libcwarp.so.0"):
        copy = lab.folder / "other" / name
        copy.parent.mkdir(parents=True)
        copy.write_bytes((prefix / name).read_bytes().replace(f"{version}\0".encode(),
                                                              f"{other}\0".encode()))
        copy.chmod(0o755)
    lab.script("b", "PATH=$PWD/other/bin:$PATH")
    run = cwarp("run", "phold", *lab.options, expect=3)
    assert f"this host has cwarp {other}, but the coordinator has cwarp {version}" in run.stderr


@one_thread
@pytest.mark.parametrize("invitation", ["hello", "0.1.0//40000/abc", ""])
def test_mistyped_invitation(cwarp, invitation):
    assert "invitation" in cwarp("join", invitation, expect=2).stderr.lower()


# ---- Secrets and strangers ----


def test_secret_is_hidden_and_strangers_are_reported(cwarp, lab):
    lab.script("b", 'tee invitation | sh -c "$2"; exit')
    running = lab.start_zoo()
    invitation = (lab.folder / "invitation").read_text().strip()
    for pid in (running.pid, *lab.processes()):
        for name in ("cmdline", "environ"):
            assert invitation[-64:].encode() not in Path(f"/proc/{pid}/{name}").read_bytes()
    assert {path.stat().st_mode & 0o777 for path in lab.folder.glob("*.tmp/*")} == {0o700}

    doors = sum(listening([running.pid, *lab.processes()]).values(), [])
    assert len(doors) == 6
    for address, _, port in (door.partition(":") for door in doors):
        assert address in ("0100007F", "7F000001")
        port = int(port, 16)
        with socket.create_connection(("127.0.0.1", port)) as stranger:
            stranger.sendall(os.urandom(200))
        running.wait_until(lambda: re.search(f"stranger.* on port {port}", running.stderr))
    assert "no open seat" in cwarp("join", invitation, expect=2).stderr
    running.wait_until(lambda: re.search("turned .* away", running.stderr))
    lab.assert_unharmed(running, restarts=0)


# ---- Losses ----


def test_lost_lp_and_agent_are_replaced(lab):
    running = lab.start_zoo("--patience", 100)
    lab.signal("b", "serve-lp", signal.SIGKILL)
    running.wait_until(lambda: re.search(r"LP 2 on b \(process \d+\) died: signal 9",
                                         running.stderr))
    assert_goes_on(running)
    lab.signal("a", "agent", signal.SIGKILL)
    running.wait_until(lambda: "a is back" in running.stderr and lab.processes("a", "serve-lp"))
    assert re.search(r"on a is gone: its agent has died", running.stderr)
    assert lab.assert_unharmed(running, restarts=2).summary["lps"] == 3
    assert lab.is_tidy()


@soak_only
def test_hung_host_is_left_behind_until_none_is_left(cwarp, lab):
    running = lab.start_zoo("--patience", PATIENCE)
    for host in "ab":
        lab.script(host, "echo No route >&2; exit 255")
    lab.signal("a", "", signal.SIGSTOP)
    running.wait_until(lambda: "going back" in running.stderr)
    assert_goes_on(running)
    lab.signal("b", "agent", signal.SIGTERM)
    run = running.wait(expect=3)
    assert re.search(r"no host is left:\na: .*\n  No route\n.*\nb: .*\n  No route\n", run.stderr)
    assert resume_command(run)[:3] == ["resume", "kept", "--hosts"]
    assert_resumes(cwarp, cwarp.folder / "kept")


@soak_only
def test_ctrl_z_and_the_end_of_ssh_change_nothing(lab):
    lab.script("b", 'exec 3<&0; sh -c "$2" <&3 & echo $$ >session; wait; exit')
    running = lab.start_zoo("--patience", PATIENCE)
    os.kill(int((lab.folder / "session").read_text()), signal.SIGKILL)
    running.signal_group(signal.SIGSTOP)
    with contextlib.suppress(pytest.fail.Exception):
        wait_until(lambda: len(lab.processes(verb="agent")) < 2, timeout=1.5 * PATIENCE)
    running.signal_group(signal.SIGCONT)
    assert "warning" not in lab.assert_unharmed(running, restarts=0).stderr


@plain_only
def test_hosts_tidy_up_at_once_when_the_coordinator_dies(cwarp, lab):
    running = lab.start_zoo("--patience", 1000)
    running.signal(signal.SIGKILL)
    running.wait()
    wait_until(lab.is_tidy, "the agents to leave")
    assert_resumes(cwarp, cwarp.folder / "kept", *lab.options)


@soak_only
def test_host_comes_back_while_recovery_waits_for_another(lab):
    running = lab.start_zoo("--patience", 8)
    lab.script("a", "exit 255")
    lab.signal("a", "", signal.SIGSTOP)
    lab.signal("b", "agent", signal.SIGKILL)
    running.wait_until(lambda: "a is out of the run" in running.stderr)
    assert running.stderr.index("b is back") < running.stderr.index("a is out of the run")
    lab.assert_unharmed(running, restarts=1)


@soak_only
def test_random_kills_during_recovery_too(lab):
    lab.list("a:2", "b", "c")
    running = lab.start_zoo()
    dice = random.Random(5)
    for _ in range(40):
        verb = dice.choice(["serve-lp", "serve-lp", "agent"])
        victims = running.wait_until(lambda: lab.processes(verb=verb), "a victim")
        with contextlib.suppress(ProcessLookupError):
            os.kill(dice.choice(victims), signal.SIGKILL)
        time.sleep(dice.uniform(0, 0.2))
        if dice.random() < 0.5:
            assert_goes_on(running)
    assert lab.assert_unharmed(running, restarts=None).summary["restarts"] > 20
