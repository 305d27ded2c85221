"""LP processes: their threads, their deaths, and who may talk to them."""

import collections
import contextlib
import os
import random
import re
import resource
import signal
import socket
import struct
from pathlib import Path

import pytest
import zmq
from conftest import wait_until
from runs import (
    OFTEN,
    SLOW,
    ZOO,
    amount,
    assert_goes_on,
    assert_resumes,
    assert_same,
    build_host,
    checkpoints,
    compile_with_library,
    freeze,
    listening,
    lps_of,
    plain_only,
    some,
    threads_of,
)
from zmq.utils import z85
from zmq.utils.monitor import recv_monitor_message

PIPELINE = ["cs2ib", "ib2iq", "lp", "oq2ob", "ob2cs"]


def start_zoo(cwarp, lps=3, **how):
    options = ["--lps", lps, "--dir", "kept", *OFTEN]
    running = cwarp.start("run", ZOO, *options, env=SLOW, **how)
    running.wait_until(lambda: running.stdout, "output")
    return running


# ---- Threads and cores ----


def cpu_nanoseconds(pid):
    """By the name of the thread."""
    return {
        (task / "comm").read_text().strip(): int((task / "schedstat").read_text().split()[0])
        for task in Path(f"/proc/{pid}/task").iterdir()
    }


def test_each_lp_has_the_five_threads_and_each_works(cwarp):
    running = start_zoo(cwarp)
    assert len(lps_of(running)) == 3
    for pid in lps_of(running):
        assert sorted(name for name, _ in threads_of(pid) if name in PIPELINE) == sorted(PIPELINE)
        before = cpu_nanoseconds(pid)
        running.wait_until(lambda: all(cpu_nanoseconds(pid)[n] > before[n] for n in PIPELINE))


LONER = """
    #include <cwarp.h>
    static void start(cw_ctx *cw, void *state)
    {
        cw_print(cw, "up\\n");
        if (cw_self(cw) == 0)
            cw_send(cw, 0, 1, 0, NULL, 0);
    }
    static void handle(cw_ctx *cw, void *state, const cw_event *e)
    {
        cw_send(cw, 0, 1, 0, NULL, 0);
    }
    static void build(cw_builder *b) { cw_add(b, &(cw_type){"loner", 0, start, handle}, 3); }
    CW_MODEL(build)
"""


@plain_only
def test_idle_lps_sleep_through_gvt_rounds(cwarp, write_model):
    running = cwarp.start("run", write_model(LONER), "--lps", 3)
    running.wait_until(lambda: running.stdout, "output")
    pids = lps_of(running)

    def pipeline_time(pid):
        return sum(time for name, time in cpu_nanoseconds(pid).items() if name in PIPELINE)

    before = {pid: pipeline_time(pid) for pid in pids}

    def used():
        return sorted(pipeline_time(pid) - before[pid] for pid in pids)

    running.wait_until(lambda: used()[-1] > 3e8, "one LP to work")
    *idle, busy = used()
    assert max(idle) < busy / 50


@pytest.mark.parametrize("option", some(["--lps", "--threads"]))
def test_more_lps_than_entities_on_one_core(cwarp, tmp_path, option):
    core = min(os.sched_getaffinity(0))
    pinned = {"preexec_fn": lambda: os.sched_setaffinity(0, [core]), "expect": 0}
    lps = amount(16, 9, soak=100)
    run = cwarp("run", ZOO, "--end", 5, option, lps, "--dir", "kept", **pinned)
    assert [lp["entities"] for lp in run.summary["per_lp"]].count(0) == lps - 8
    resumed = cwarp("resume", "kept", "--end", 10, option, 9, **pinned)
    assert_same(tmp_path / "kept", resumed, cwarp("run", ZOO, "--end", 10, expect=0))


# ---- Deaths ----


SLOW_BUILDER = r"""
    #include <cwarp.h>
    #include <stdio.h>
    #include <sys/stat.h>
    #include <unistd.h>
    static void start(cw_ctx *cw, void *state) { cw_send(cw, 0, 1, 0, NULL, 0); }
    static void handle(cw_ctx *cw, void *state, const cw_event *e) { start(cw, state); }
    static void build(cw_builder *b)
    {
        if (mkdir("built", 0777) != 0) /* in the LPs */
            for (fputs("building\n", stderr); access("go", F_OK) != 0;)
                usleep(1000);
        cw_add(b, &(cw_type){"ticker", 0, start, handle}, 1);
    }
    CW_MODEL(build)
"""


@pytest.fixture
def building(cwarp, write_model):
    running = cwarp.start("run", write_model(SLOW_BUILDER), "--end", 1e6, "--lps", 2)
    running.wait_until(lambda: running.stderr.count("building\n") == 2, "both LPs to build")
    return running


def test_death_is_noticed_while_another_lp_builds(building, tmp_path):
    victim = lps_of(building)[-1]
    os.kill(victim, signal.SIGKILL)
    building.wait_until(lambda: building.stderr.count("building\n") == 4, "new LPs to build")
    (tmp_path / "go").touch()
    run = building.wait(expect=0)
    assert f"(process {victim}) died: signal 9 (Killed); going back to the start" in run.stderr
    assert (run.summary["restarts"], run.summary["events"]) == (1, 999999)
    assert not building.processes()


@pytest.mark.parametrize("number", some([signal.SIGINT, signal.SIGTERM]))
def test_interrupt_while_lps_build_is_no_death(building, tmp_path, number):
    building.signal_group(number)
    (tmp_path / "go").touch()
    assert building.wait(expect=130).summary["checkpoints"] == 1


@plain_only
def test_lps_die_with_the_coordinator(cwarp, tmp_path):
    running = start_zoo(cwarp)
    freeze(running)  # so that they can't see to it themselves
    running.signal(signal.SIGKILL)
    wait_until(lambda: not running.processes(), "the LPs to go")
    assert_resumes(cwarp, tmp_path / "kept")


# ---- The run's sockets. All traffic goes to ports that the test's own run holds. ----


def ports_of(running):
    """By process. Each listens on loopback, and just once, unless it takes orders too."""
    ports = {}
    for pid, addresses in listening(running.processes()).items():
        assert len(addresses) == 1 or (pid == running.pid and len(addresses) == 2)
        for place, (host, port) in enumerate(address.split(":") for address in addresses):
            assert struct.pack("=I", int(host, 16)) == socket.inet_aton("127.0.0.1")
            ports[(pid, place) if place else pid] = int(port, 16)
    return ports


def fields(message):
    """The length-delimited fields of a protobuf message, up to the first of a fixed width."""
    found = {}
    while message[0] & 7 in (0, 2) and message[1] < 128:
        size = message[1] if message[0] & 7 else 0
        found[message[0] >> 3], message = message[2:][:size], message[2:][size:]
    return found


@pytest.fixture
def keyed(cwarp, tmp_path):
    """An endless run on two LPs, and its secret key."""
    model = cwarp.cache.parent / "zoo.so"
    if not model.exists():
        compile_with_library(cwarp, model, "-shared", "-fPIC", ZOO)
    running = cwarp.start("lps", model, program=build_host(cwarp), env=SLOW)
    running.wait_until(lambda: running.stdout, "output")
    return running, z85.encode(fields((tmp_path / "ticket").read_bytes())[4])


@pytest.fixture
def push():
    """push(port, frames, **options) sends frames, and returns how the handshake ended."""
    context = zmq.Context()
    opened = []
    endings = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_HANDSHAKE_FAILED_AUTH
    endings |= zmq.EVENT_DISCONNECTED

    def send(port, frames, **options):
        client = context.socket(zmq.PUSH)
        for name, value in {"reconnect_ivl": -1, "linger": 0, "sndhwm": 0, **options}.items():
            setattr(client, name, value)
        monitor = client.get_monitor_socket(endings)
        opened.extend([client, monitor])
        client.connect(f"tcp://127.0.0.1:{port}")
        with contextlib.suppress(zmq.Again):  # it may have been turned away already
            for frame in frames:
                client.send(frame, zmq.DONTWAIT)
        assert monitor.poll(30000)
        return recv_monitor_message(monitor)["event"]

    yield send
    context.destroy(linger=0)


def curve(server_secret, own_secret):
    return {
        "curve_serverkey": zmq.curve_public(server_secret),
        "curve_publickey": zmq.curve_public(own_secret),
        "curve_secretkey": own_secret,
    }


def test_strangers_are_turned_away_and_reported(cwarp, tmp_path, keyed, push):
    running, secret = keyed
    other = zmq.curve_keypair()[1]
    plain = {"plain_username": b"cwarp", "plain_password": b"cwarp"}
    noise = random.Random(1).randbytes(5000)
    greeting = b"\xff" + bytes(8) + b"\x7f\3\1CURVE".ljust(55, b"\0")
    old_protocol = b"\1\0" + b"\5\0junk"
    ports = ports_of(running).values()
    assert len(ports) == 3
    for port in ports:
        for options in [{}, plain, curve(other, other)]:
            assert push(port, [b"junk"], **options) == zmq.EVENT_DISCONNECTED
        assert push(port, [b"junk"], **curve(secret, other)) == zmq.EVENT_HANDSHAKE_FAILED_AUTH
        for garbage in [noise, b"GET / HTTP/1.0\r\n\r\n", old_protocol, greeting + noise]:
            with socket.create_connection(("127.0.0.1", port), timeout=30) as raw:
                with contextlib.suppress(ConnectionError):
                    raw.sendall(garbage)
                    while raw.recv(4096):
                        pass
        for _ in range(30):
            socket.create_connection(("127.0.0.1", port), timeout=30).close()
    reports = {port: re.compile(rf"refused .*strangers? .*on port {port}\b") for port in ports}
    running.wait_until(lambda: all(r.search(running.stderr) for r in reports.values()), "reports")
    assert_goes_on(running)
    running.kill()
    assert all(len(report.findall(running.stderr)) <= 6 for report in reports.values())
    assert "going back" not in running.stderr
    assert assert_resumes(cwarp, tmp_path / "kept")[1].stdout.startswith(running.stdout)


def test_silent_strangers_do_not_use_up_the_runs_files(cwarp, tmp_path):
    few = 256
    running = start_zoo(
        cwarp, 2, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (few, few))
    )
    for port in ports_of(running).values():
        with contextlib.ExitStack() as held:
            crowd = collections.deque()
            for _ in range(2 * few):
                crowd.append(held.enter_context(socket.create_connection(("127.0.0.1", port), 30)))
                if len(crowd) > few // 4:  # sooner than its handshake would time out
                    with crowd.popleft() as oldest:
                        while oldest.recv(100):
                            pass
            before = checkpoints(tmp_path / "kept")[-1:]
            running.wait_until(lambda: checkpoints(tmp_path / "kept")[-1:] > before, "a checkpoint")
    assert "going back" not in running.stderr


def test_too_low_a_limit_on_open_files_is_named(cwarp):
    run = cwarp("run", ZOO, "--lps", 9, expect=3,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100)))
    assert "9 LPs need 136 open files in a process, but the limit is 100" in run.stderr


MASTER = 0xFFFFFFFF
BATCH, GVT_WANTED = 0, 7


def frames(kind, sender, receiver, cut=None):
    """As transport/channel.c and proto/wire.proto have it, under each number that may be due."""
    body = struct.pack("<BBBIBIBB", 0x10, kind, 0x1D, sender, 0x25, receiver, 0x28, 1)[:cut]
    return (struct.pack("<IIQQII", sender, 0, n, 0, 1, 0) + body for n in range(1, 50000))


@pytest.mark.parametrize(
    "target, data, cause",
    [
        ("coordinator", [b"short"], "a wrong address"),
        ("coordinator", frames(GVT_WANTED, 7, MASTER), "a wrong address"),
        ("coordinator", frames(99, 0, MASTER), "an unknown kind"),
        ("lp", frames(BATCH, MASTER, 0, cut=-3), "bytes that are not a frame"),
        ("lp", frames(BATCH, MASTER, 0), "a kind of message that its sender has no business"),
    ][:: amount(1, 2, soak=1)],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_malformed_frame_from_a_keyholder_ends_the_run(cwarp, keyed, push, target, data, cause):
    running, secret = keyed
    pid = running.pid if target == "coordinator" else lps_of(running)[0]
    push(ports_of(running)[pid], data, **curve(secret, secret))
    assert f"received a malformed frame: {cause}" in running.wait(expect=3).stderr
    assert not running.processes()
