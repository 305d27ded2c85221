"""The command as a process: its standard streams, signals, and the terminal."""

import fcntl
import itertools
import os
import pty
import re
import resource
import select
import shlex
import signal
import struct
import subprocess
import termios
import time

import pytest
from conftest import wait_until

# The environment changes the pace but not the result, so a slow run can be resumed at full speed.
TICKER = r"""
    #include <cwarp.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <unistd.h>

    static int64_t every, width, line;

    static void start(cw_ctx *cw, void *state)
    {
        if (cw_self(cw) == 0)
            cw_send(cw, 0, 1, 0, NULL, 0);
    }

    static void handle(cw_ctx *cw, void *state, const cw_event *e)
    {
        int64_t tick = (int64_t)e->time;
        if (getenv("STRAY"))
            printf("stray\n");
        if (getenv("SLOW"))
            usleep(500);
        if (getenv("STUCK"))
            for (fputs("stuck\n", stderr);;)
                pause();
        if (every && tick % every == 0)
            cw_print(cw, "%*d%s", (int)width, (int)tick, line && tick % line ? "," : "\n");
        cw_send(cw, cw_self(cw), 1, 0, NULL, 0);
    }

    static void build(cw_builder *b)
    {
        every = cw_param_int(b, "every", 1, "ticks between prints; 0 for none");
        width = cw_param_int(b, "width", 1, "of a number");
        line = cw_param_int(b, "line", 0, "ticks to a line");
        cw_warn(b, "mind the gap");
        cw_add(b, &(cw_type){.name = "ticker", .start = start, .handle = handle}, 4);
    }
    CW_MODEL(build)
"""
END = 100000  # a minute away at the slow pace
SLOW = {"SLOW": 1}


@pytest.fixture(scope="module")
def ticker(tmp_path_factory):
    path = tmp_path_factory.mktemp("ticker") / "ticker.c"
    path.write_text(TICKER)
    return path


def ticks(end, width=1, every=1):
    return "".join(f"{tick:{width}}\n" for tick in range(every, end, every))


# ---- Standard streams ----


@pytest.mark.thinned
def test_stray_printf_stays_out_of_the_output(cwarp, ticker, placement):
    run = cwarp("run", ticker, "--end", 4, *placement, env={"STRAY": 1}, expect=0)
    assert run.stdout == ticks(4) and "stray\n" in run.stderr
    assert run.stderr.count("cwarp: warning: mind the gap\n") == 1


def closing(*descriptors):
    return {"preexec_fn": lambda: [os.close(descriptor) for descriptor in descriptors]}


def test_closed_input_and_error(cwarp, ticker, tmp_path):
    options = ["--end", 4, "--lps", 2, "--dir", "kept"]
    run = cwarp("run", ticker, *options, env={"STRAY": 1}, expect=0, **closing(0, 2))
    assert run.stdout == (tmp_path / "kept/output.txt").read_text() == ticks(4)


def test_closed_output(cwarp, ticker):
    run = cwarp("run", ticker, "--end", 4, expect=3, **closing(1))
    assert "can't write to standard output, which is closed" in run.stderr
    assert run.summary["status"] == 3
    cwarp("run", ticker, "--end", 4, "-p", "every=0", expect=0, **closing(0, 1, 2))
    assert "standard output" in cwarp("--help", expect=3, **closing(1)).stderr


def test_reader_that_leaves_ends_an_endless_run(cwarp, ticker, placement):
    running = cwarp.start("run", ticker, *placement, stdout=subprocess.PIPE)
    assert running.process.stdout.readline() == b"1\n"
    running.process.stdout.close()
    assert "standard output, which is closed" in running.wait(expect=3).stderr
    assert not running.processes()


def test_full_output_says_how_to_resume(cwarp, ticker, tmp_path):
    cwarp("run", ticker, "--end", 3, "--dir", "kept", expect=0)
    with open("/dev/full", "wb") as full:
        run = cwarp("resume", "kept", "--end", 9, "--threads", 2, stdout=full, expect=3)
    assert "can't write to standard output: No space left" in run.stderr
    assert resume_command(run)[1:] == ["resume", "kept", "--end", "9", "--threads", "2"]
    cwarp(*resume_command(run)[1:], expect=0)
    assert (tmp_path / "kept/output.txt").read_text() == ticks(9)


def test_file_size_limit_is_an_error_not_a_signal(cwarp, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    running = cwarp.start("--help", preexec_fn=limit)
    assert "File too large" in running.wait(expect=3).stderr


def test_output_waits_for_a_non_blocking_pipe(cwarp, ticker):
    reader, writer = os.pipe()
    fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096)
    os.set_blocking(writer, False)
    running = cwarp.start("run", ticker, "--end", 40, "-p", "width=9999", stdout=writer)
    running.wait_until(lambda: not select.select([], [writer], [], 0)[1], "a full pipe")
    os.close(writer)
    with open(reader) as pipe:
        assert pipe.read() == ticks(40, width=9999)
    running.wait(expect=0)


# ---- Signals ----


def resume_command(run):
    return shlex.split(run.stderr.partition("To continue from the last checkpoint:\n")[2])


def start_slowly(cwarp, ticker, *options, **how):
    running = cwarp.start("run", ticker, "--end", END, "-p", "every=50", *options, env=SLOW, **how)
    running.wait_until(lambda: running.stdout, "output")
    return running


def test_ctrl_c_prints_the_command_that_resumes(cwarp, ticker, tmp_path, placement):
    folder = "-it's a $(run) *"
    running = start_slowly(cwarp, ticker, f"--dir={folder}", *placement)
    running.signal_group(signal.SIGINT)
    run = running.wait(expect=130)
    assert not running.processes()
    assert run.summary.items() >= {"status": 130, "fingerprint": None}.items()
    assert 50 <= run.summary["time"] < END and run.stderr.count("interrupted at") == 1
    assert resume_command(run)[3:] == list(placement)

    pasted = cwarp("-c", run.stderr.splitlines()[-1], program="/bin/sh", expect=0)
    whole = ticks(END, every=50)
    assert run.stdout + pasted.stdout == (tmp_path / folder / "output.txt").read_text() == whole


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
@pytest.mark.thinned
def test_other_signals_keep_a_temporary_folder(cwarp, ticker, number):
    running = start_slowly(cwarp, ticker, "--quiet", "--lps", 2, "--memory", "64M")
    running.signal_group(number)
    run = running.wait(expect=130)
    _, *command = resume_command(run)
    assert command[1].startswith(str(cwarp.tmpdir))
    assert command[2:] == ["--lps", "2", "--memory", "64M"]
    assert run.stdout + cwarp(*command, expect=0).stdout == ticks(END, every=50)


def test_nohup_is_respected(cwarp, ticker):
    running = start_slowly(
        cwarp, ticker, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)
    )
    running.signal(signal.SIGHUP)
    so_far = running.stdout.count("\n")
    running.wait_until(lambda: running.stdout.count("\n") > so_far + 10, "more output")


def test_ctrl_c_that_also_kills_the_reader_still_checkpoints(cwarp, ticker, tmp_path):
    reader, writer = os.pipe()
    running = cwarp.start("run", ticker, "--dir", "kept", "-p", "width=999", stdout=writer)
    running.wait_until(lambda: not select.select([], [writer], [], 0)[1], "a full pipe")
    running.signal(signal.SIGINT)
    wait_until(lambda: not pending_signals(running.pid), "the signal to be taken")
    os.close(reader)
    os.close(writer)
    run = running.wait(expect=130)
    assert "kept/output.txt" in run.stderr and run.summary["checkpoints"] > 0


def pending_signals(pid):
    with open(f"/proc/{pid}/status") as status:
        return int(re.search(r"ShdPnd:\s*(\w+)", status.read())[1], 16)


@pytest.mark.parametrize("options", ["", "--lps 2"])
def test_only_a_later_ctrl_c_quits_at_once(cwarp, ticker, options):
    running = cwarp.start("run", ticker, *options.split(), env={"STUCK": 1})
    running.wait_until(lambda: "stuck" in running.stderr, "a handler that never returns")
    first = time.monotonic()

    def quits():
        running.signal(signal.SIGINT)
        return running.process.poll() is not None

    wait_until(quits, "the command to quit")
    assert time.monotonic() - first >= 0.2  # the signals until then counted as one
    assert "To continue" not in running.wait(expect=130).stderr
    wait_until(lambda: not running.processes(), "the LPs to go")


# ---- The terminal ----

ERASE = "\r\x1b[K"
FULL_BAR = r"\[#*-*\] +\d+%  GVT [\d.e+]+  [\d.]+[kM]? events/s  \d+% efficient  \w+ left"


class Terminal:
    """A pseudo-terminal that controls the command, and what has been written to it."""

    def __init__(self, columns):
        self.master, self.slave = pty.openpty()
        self.written = ""
        self.resize(columns)

    def resize(self, columns):
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))

    def start(self, cwarp, *args, env=None, **how):
        return cwarp.start(
            *args,
            stderr=self.slave,
            env=SLOW | {"TERM": "xterm"} | (env or {}),
            preexec_fn=lambda: fcntl.ioctl(2, termios.TIOCSCTTY, 0),
            **how,
        )

    def read(self):
        while select.select([self.master], [], [], 0)[0]:
            self.written += os.read(self.master, 65536).decode()
        return self.written

    def bars(self):
        """Those that have been drawn whole, and since replaced."""
        return [part for part in self.read().split(ERASE)[1:-1] if "GVT " in part[:50]]

    def finish(self, running, expect):
        """Returns the lines that are left on the screen."""
        wait_until(lambda: self.read() is None or running.process.poll() is not None, "the end")
        running.wait(expect)
        os.write(self.slave, b"<end>")
        wait_until(lambda: self.read().endswith("<end>"), "the last of the text")
        return [line.rpartition(ERASE)[2] for line in self.written.split("\r\n")]


@pytest.fixture
def terminal():
    opened = Terminal(columns=80)
    yield opened
    os.close(opened.master)
    os.close(opened.slave)


def test_progress_bar_follows_the_width_and_goes_away(cwarp, ticker, terminal):
    running = terminal.start(cwarp, "run", ticker, "--end", END, "--threads", 2)
    running.wait_until(lambda: any(re.fullmatch(FULL_BAR, bar) for bar in terminal.bars()), "a bar")
    assert max(map(len, terminal.bars())) < 80

    terminal.resize(30)
    running.wait_until(lambda: len(terminal.bars()[-1]) < 30, "a narrow bar")
    assert re.match(r" +\d+%  GVT \d+", terminal.bars()[-1])

    os.write(terminal.master, b"\x03")
    screen = terminal.finish(running, expect=130)
    assert screen[0] == "cwarp: warning: mind the gap"
    assert re.fullmatch(r"(\^C)?\S+ticker.c was interrupted at time \d+\.", screen[1])
    assert not any("efficient  " in line for line in screen)


def test_progress_without_an_end(cwarp, ticker, terminal):
    running = terminal.start(cwarp, "run", ticker)
    bar = running.wait_until(terminal.bars, "a bar")[0]
    assert re.fullmatch(r"GVT \d+  \S+ events/s  100% efficient  \d+s so far", bar)


def test_progress_bar_does_not_garble_output(cwarp, ticker, terminal):
    options = ["--end", END, "-p", "every=100", "-p", "line=400"]
    running = terminal.start(cwarp, "run", ticker, *options, stdout=terminal.slave)
    running.wait_until(lambda: terminal.bars() and "1300," in terminal.read(), "bars and output")
    running.signal(signal.SIGINT)
    screen = terminal.finish(running, expect=130)[1:]
    *whole, last = itertools.takewhile(lambda line: not line.startswith(str(ticker)), screen)
    lines = (",".join(str(n + k) for k in (100, 200, 300, 400)) for n in itertools.count(0, 400))
    assert whole == list(itertools.islice(lines, len(whole))) and len(whole) >= 3
    assert next(lines).startswith(last) and last


@pytest.mark.parametrize("options, env", [(["--quiet"], {}), ([], {"TERM": "dumb"})])
@pytest.mark.thinned
def test_no_progress_bar(cwarp, ticker, terminal, options, env):
    running = terminal.start(cwarp, "run", ticker, "--end", 600, *options, env=env)
    terminal.finish(running, expect=0)
    assert running.wait().summary["seconds"] > 0.25  # time for a bar to have been drawn
    assert "\x1b" not in terminal.written and "GVT" not in terminal.written
