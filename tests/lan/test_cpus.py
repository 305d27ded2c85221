"""Runs and folders that mix CPUs: a big-endian s390x, a 32-bit i386 and an arm64, under qemu-user.

cwarp is built for each in CWARP_CROSS, by default below ~/.cache, which takes some minutes the
first time. Each command runs in namespaces of its own, where the kernel hands foreign programs to
qemu. A host's name says which CPU it has, and one that ends with "-far" is across a link.
"""

import hashlib
import os
import platform
import re
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from conftest import REPOSITORY
from maps import Map
from runs import PROGRAMS, ZOO, assert_same, checkpoints, paths_in, result
from traces import Player, assert_counts_match, read_trace

CARAVAN = PROGRAMS / "caravan.c"
SECONDS = 170  # for one command

# For each Debian architecture: the compiler's prefix, qemu's suffix, and how its ELF files start.
CPUS = {
    "s390x": ("s390x", "s390x", "7f454c460202", "0016"),
    "i386": ("i686", "i386", "7f454c460101", "0300"),
    "arm64": ("aarch64", "aarch64", "7f454c460201", "b700"),
}
UNIT_TESTS = ["codecs", "distributions", "entities", "portable_math", "queues", "translation"]
BINFMT = "/proc/sys/fs/binfmt_misc"
LINK = ["mount -t tmpfs none /run", "ip netns add far", "ip -n far link set lo up",
        "ip link add near type veth peer far netns far",
        "ip address add 192.0.2.1/24 dev near", "ip -n far address add 192.0.2.2/24 dev far",
        "ip link set near up", "ip -n far link set far up"]
UNSHARE = ["unshare", "--map-root-user", "--mount", "--net"]


def write_script(path, lines):
    path.write_text("\n".join(["#!/bin/sh -e", *lines, ""]))
    path.chmod(0o755)
    return path


def registration(cpu):
    _, qemu, head, machine = CPUS[cpu]
    magic = head + "00" * 12 + machine
    mask = "ff" * 6 + "00" * 12 + "ffff"
    escaped = ["".join(f"\\x{byte:02x}" for byte in bytes.fromhex(text)) for text in (magic, mask)]
    line = f":{cpu}:M::{':'.join(escaped)}:{shutil.which(f'qemu-{qemu}')}:"
    return f"printf %s '{line}' >{BINFMT}/register"


def cross_build(cpu, folder):
    targets = [f"test_{name}" for name in UNIT_TESTS] if cpu != "arm64" else []
    has_java = cpu == "s390x" and shutil.which("javac")
    subprocess.run([REPOSITORY / "tests/lan/cross_build.sh", cpu, folder, *targets,
                    *(["cwarp_jni"] if has_java else [])], check=True, timeout=3600,
                   env=os.environ | {"EXTRA_PACKAGES": "openjdk-17-jre-headless" * bool(has_java)})


class Machines:
    """Its script `on CPU COMMAND` is both the --rsh and the way to choose a coordinator's CPU."""

    def __init__(self, cross, scripts, native):
        self.cross = cross
        self.enter = write_script(scripts / "enter", [
            "ip link set lo up", f"mount -t binfmt_misc none {BINFMT}", *map(registration, CPUS),
            *LINK, 'exec "$@"'])
        cases = []
        for cpu, (compiler, *_) in CPUS.items():
            root = cross / cpu / "root"
            cases.append(self.case(
                f"{cpu}*", cross / cpu / "build/bin", QEMU_LD_PREFIX=root,
                CC=f"{compiler}-linux-gnu-gcc --sysroot={root}",
                JAVA_HOME=root / f"usr/lib/jvm/java-17-openjdk-{cpu}"))
        cases.append(self.case("newer*", native.parent, CC="cc", JAVA_HOME="$OTHER_JDK"))
        cases.append(self.case("*", native.parent, CC="cc",
                               JAVA_HOME=os.environ.get("JAVA_HOME", "")))
        self.on = write_script(scripts / "on", [
            "case $1 in", *cases, "esac",
            'case $1 in *-far) exec nsenter --net=/run/netns/far sh -c "$2" ;; esac',
            'exec sh -c "$2"'])

    @staticmethod
    def case(pattern, programs, **variables):
        variables["PATH"] = f"{programs}:{os.environ['PATH']}"
        settings = " ".join(f'{name}="{value}"' for name, value in variables.items())
        return f"{pattern}) export {settings} ;;"


@pytest.fixture(scope="session")
def machines(cwarp_path, tmp_path_factory):
    if platform.machine() != "x86_64":
        pytest.skip("these tests take this machine for an x86-64")
    for compiler, qemu, *_ in CPUS.values():
        for tool in (f"{compiler}-linux-gnu-gcc", f"qemu-{qemu}"):
            if not shutil.which(tool):
                pytest.skip(f"there is no {tool}")
    if subprocess.run([*UNSHARE, "mount", "-t", "binfmt_misc", "none", BINFMT]).returncode:
        pytest.skip("a namespace can't have its own binfmt_misc, which needs Linux 6.7")
    tree = hashlib.sha256(bytes(REPOSITORY)).hexdigest()[:8]
    cross = Path(os.environ.get("CWARP_CROSS", Path.home() / ".cache/cwarp-cross" / tree))
    for cpu in CPUS:
        cross_build(cpu, cross / cpu)
    jar = cwarp_path.resolve().parents[1] / "lib/cwarp.jar"
    if jar.exists():
        shutil.copy(jar, cross / "s390x/build/lib")
    return Machines(cross, tmp_path_factory.mktemp("machines"), cwarp_path)


@pytest.fixture
def start_on(cwarp, machines, tmp_path):
    """start_on(cpu, *arguments, hosts="lines of a host file") starts cwarp on that CPU."""

    def start(cpu, *arguments, hosts=None, **how):
        if hosts:
            (tmp_path / "hosts").write_text(hosts.replace(" ", "\n"))
            arguments += ("--hosts", "hosts", "--rsh", machines.on, "--patience", 60)
        # `on` ignores the second mention of the summary, by which `start` finds it.
        summary = ("--summary", tmp_path / "summary.json")
        line = shlex.join(map(str, ["exec", "cwarp", *arguments, *summary]))
        return cwarp.start(cpu, line, *summary, prefix=[*UNSHARE, machines.enter],
                           program=machines.on, **how)

    return start


@pytest.fixture
def on(start_on):
    def run(*arguments, expect=0, **how):
        return start_on(*arguments, **how).wait(expect, SECONDS)

    return run


def assert_equal(run, whole):
    assert result(run) == result(whole) and run.stdout == whole.stdout
    assert run.summary["restarts"] == 0


@pytest.fixture(params=["caravan", "phold", "circuit", "network", "devs-phold"])
def model(request, tmp_path):
    """The arguments that name a model and give it an end."""
    if request.param == "caravan":
        return [CARAVAN, "--end", 60]
    if request.param == "phold":
        return ["phold", "-p", "entities=64", "-p", "payload=70", "-p", "state=130", "--end", 20]
    if request.param == "devs-phold":
        return ["devs-phold", "-p", "nodes=12", "-p", "declare=1", "--end", 20]
    if request.param == "network":
        (tmp_path / "map.graphml").write_text(Map.random(seed=1).graphml())
        return ["network", "-p", "topology=map.graphml"]
    with open(tmp_path / "multiplier.bench", "w") as netlist:
        subprocess.run([REPOSITORY / "models/circuit/generate_multiplier.sh", "4"], stdout=netlist,
                       check=True)
    return ["circuit", "-p", "netlist=multiplier.bench", "-p", "cycles=20", "-p", "vcd=wave.vcd"]


@pytest.mark.parametrize("cpu", ["s390x", "i386"])
@pytest.mark.parametrize("name", UNIT_TESTS)
def test_unit_tests_pass(cwarp, machines, cpu, name):
    program = machines.cross / cpu / f"build/tests/test_{name}"
    cwarp("-L", machines.cross / cpu / "root", program, program=f"qemu-{cpu}", expect=0,
          timeout=SECONDS)


@pytest.mark.parametrize("coordinator, hosts", [
    ("native", "native s390x-far native2"),
    ("s390x", "native s390x"),
    ("native", "s390x i386 arm64 native"),
    ("i386", "native s390x i386"),
])
def test_mixed_run_gives_the_sequential_result(cwarp, on, model, coordinator, hosts):
    mixed = on(coordinator, "run", *model, hosts=hosts)
    assert_equal(mixed, cwarp("run", *model, expect=0))
    assert all(lp["events"] for lp in mixed.summary["per_lp"])
    assert mixed.summary["anti_messages"] or model[0] != CARAVAN


@pytest.mark.parametrize("coordinator", ["native", "s390x"])
def test_a_mixed_run_is_traced(cwarp, on, coordinator):
    mixed = on(coordinator, "run", CARAVAN, "--end", 10, "--trace", "run.trace",
               hosts="native s390x")
    trace = read_trace(cwarp)
    assert_counts_match(trace, mixed.summary)
    assert Player(trace).output == mixed.stdout


def test_like_cpus_need_no_descriptions(cwarp, on, tmp_path):
    on("native", "run", ZOO, "--end", 20, "--dir", "kept", hosts="arm64 native")
    resumed = on("arm64", "resume", "kept", "--end", 40)
    assert_same(tmp_path / "kept", resumed, cwarp("run", ZOO, "--end", 40, expect=0))


def test_entities_move_from_cpu_to_cpu(cwarp, on, tmp_path):
    on("native", "run", CARAVAN, "--end", 10, "--dir", "kept", hosts="s390x native")
    on("native", "resume", "kept", "--end", 20, hosts="i386 s390x")
    resumed = on("native", "resume", "kept", "--end", 30, "--threads", 2)
    assert_same(tmp_path / "kept", resumed, cwarp("run", CARAVAN, "--end", 30, expect=0))


# The larger has records that LMDB keeps in pages of their own.
@pytest.mark.parametrize("model", [[CARAVAN], ["phold", "-p", "entities=300", "-p", "state=9000"]])
def test_copied_folder_resumes_on_every_cpu(cwarp, on, tmp_path, model):
    on("s390x", "run", *model, "--end", 3, "--dir", "kept", "--lps", 2)
    on("native", "resume", "kept", "--end", 6, "--lps", 2)
    on("i386", "resume", "kept", "--end", 9, "--lps", 3, "--simulated", 1)
    on("s390x", "resume", "kept", "--end", 12)
    resumed = on("native", "resume", "kept", "--end", 15, hosts="s390x native")
    assert_same(tmp_path / "kept", resumed, cwarp("run", *model, "--end", 15, expect=0))
    assert not list(cwarp.tmpdir.iterdir())


def test_shared_object_stays_with_its_cpu(cwarp, on):
    cwarp("run", cwarp.path.resolve().parents[1] / "lib/cwarp/models/phold.so", "--end", 1,
          "--dir", "kept", expect=0)
    refusal = on("s390x", "resume", "kept", expect=2)
    assert "compiled for another kind of machine (x86_64" in refusal.stderr


def test_lost_big_endian_host_leaves_its_entities_to_the_others(cwarp, start_on, tmp_path):
    running = start_on("native", "run", CARAVAN, "--end", 400, "--dir", "kept",
                       "--checkpoint-every", 0.1, hosts="native s390x", env={"PACE": 500})
    running.wait_until(lambda: checkpoints(tmp_path / "kept"), "a checkpoint")
    victims = [pid for pid in descendants(running.pid)
               if "qemu-s390x" in os.path.realpath(f"/proc/{pid}/exe")]
    assert victims
    for pid in victims:
        os.kill(pid, signal.SIGKILL)
    recovered = running.wait(0, SECONDS)
    assert_same(tmp_path / "kept", recovered, cwarp("run", CARAVAN, "--end", 400, expect=0))
    assert recovered.summary["restarts"] and "going back to the checkpoint" in recovered.stderr


def test_mirror_on_a_big_endian_host_resumes_there(cwarp, start_on, on, tmp_path):
    running = start_on("native", "run", CARAVAN, "--end", 400, "--checkpoint-every", 0.1,
                       hosts="native s390x-far", env={"PACE": 2000})
    found = running.wait_until(lambda: re.search(r"with: cwarp resume (.*)\n", running.stderr),
                               "a mirror")
    running.kill()
    resumed = on("s390x", "resume", found[1])
    assert_same(Path(found[1]), resumed, cwarp("run", CARAVAN, "--end", 400, expect=0))
    assert "starts" not in resumed.stdout


def descendants(pid):
    children = [int(child) for tasks in paths_in(Path(f"/proc/{pid}/task"), "*/children")
                for child in tasks.read_text().split()]
    return children + [further for child in children for further in descendants(child)]


@pytest.mark.parametrize("coordinator, host", [("native", "s390x"), ("s390x", "native")])
def test_undescribed_type_is_refused_before_the_start(on, tmp_path, coordinator, host):
    refusal = on(coordinator, "run", CARAVAN, "-p", "flaw=state", "--end", 10, "--dir", "kept",
                 hosts=f"{coordinator} {host}", expect=2)
    assert not refusal.summary and not (tmp_path / "kept").exists()
    assert f"on {host}" in refusal.stderr and not refusal.stdout
    assert 'the type "camel" has no field descriptions' in refusal.stderr


@pytest.mark.parametrize("flaw, words", [
    ("payload", "sends events of kind 0, whose payload has no field descriptions"),
    ("tally", 'the type "camel" holds blocks of kind 1, which have no field descriptions'),
])
def test_undescribed_kind_is_refused_as_it_crosses(cwarp, on, flaw, words):
    model = [CARAVAN, "-p", f"flaw={flaw}", "--end", 10]
    refusal = on("native", "run", *model, "--dir", "kept", hosts="native s390x", expect=2)
    assert words in refusal.stderr
    assert cwarp("run", *model, expect=0).stdout.startswith(refusal.stdout)


def test_long_is_refused_where_its_width_differs(on, write_model):
    model = write_model("""
        #include <cwarp.h>
        typedef struct { long seen; } node;
        static void handle(cw_ctx *cw, void *state, const cw_event *e) { ((node *)state)->seen++; }
        static void build(cw_builder *b)
        {
            cw_field fields[] = {CW_FIELD(node, seen, sizeof(long) == 8 ? CW_I64 : CW_I32), {0}};
            cw_add(b, &(cw_type){"node", sizeof(node), .handle = handle, .fields = fields}, 2);
        }
        CW_MODEL(build)
    """)
    on("native", "run", model, hosts="native s390x")
    refusal = on("native", "run", model, hosts="native i386", expect=2)
    assert 'the field "seen" of the type "node" differs' in refusal.stderr


def test_java_needs_nothing(cwarp, on, tmp_path, other_jdk):
    model = PROGRAMS / "Bazaar.java"
    env = {"OTHER_JDK": other_jdk}
    on("newer", "run", model, "--end", 15, "--dir", "kept", hosts="native s390x newer", env=env)
    resumed = on("s390x", "resume", "kept", "--end", 30)
    assert_same(tmp_path / "kept", resumed, cwarp("run", model, "--end", 30, expect=0))


def test_java_that_needs_a_newer_jvm_is_refused_by_the_older(on, write_model, other_jdk):
    model = write_model("""
        public class Modern implements cwarp.Model {
            static class Idle extends cwarp.Entity { protected void handle(Object event) {} }
            public void build(cwarp.Builder b) {
                b.add(java.util.List.of(2).getFirst(), Idle::new);
            }
        }
    """, "Modern.java")
    env = {"OTHER_JDK": other_jdk}
    if on("native", "run", model, expect=None).status == 0:
        pytest.skip("the usual JDK is new too")
    assert on("newer", "run", model, "-q", env=env).stderr == ""
    refusal = on("newer", "run", model, hosts="newer native", env=env, expect=2)
    assert "on native" in refusal.stderr and "name another in JAVA_HOME" in refusal.stderr
