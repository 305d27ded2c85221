"""--trace, and cw_trace_read."""

import ctypes
import os
import random
import re
import resource
import signal

import pytest
from conftest import PLACEMENTS, REPOSITORY, SOAK
from runs import PROGRAMS, SLOW, ZOO, amount, one_thread, plain_only, result
from test_hosts import Lab
from traces import COUNTS, RESUMED, Player, assert_counts_match, of_kind, read_trace

TRACE = ("--trace", "run.trace")
SIMULATED = ("--lps", 3, "--simulated", 1)
SAMPLE = REPOSITORY / "tests/samples/trace-1/zoo.trace"
OPENING, CHUNK_HEAD = 16, 12


def run_and_play(cwarp, *command, **how):
    run = cwarp(*command, *TRACE, expect=0, **how)
    trace = read_trace(cwarp)
    assert_counts_match(trace, run.summary)
    return run, trace, Player(trace)


def chunks_of(data):
    """The start and the end of each chunk's body."""
    end = OPENING
    while end < len(data):
        start = end + CHUNK_HEAD
        end = start + int.from_bytes(data[end:end + 4], "little")
        yield start, end


# ---- What is recorded ----


def test_steps_account_for_the_run(cwarp, placement):
    model = ["run", ZOO, "--end", amount(12, 6, 100), "--save-every", 3]
    run, trace, player = run_and_play(cwarp, *model, *placement, "--dir", "kept")
    assert player.output == run.stdout and not player.printed
    assert result(run) == result(cwarp(*model, expect=0))
    assert [span.type for span in trace.spans if span.first in (0, 4)] == ["animal", "keeper"]
    last = {sample.lp: sample for sample in trace.samples}
    assert sum(s.executed - s.rolled_back for s in last.values()) == run.summary["events"]
    assert sum(pair.anti_messages for pair in trace.traffic) == run.summary["anti_messages"]


@plain_only
def test_hosts_are_traced(cwarp):
    run, trace, player = run_and_play(cwarp, "run", ZOO, "--end", 6, *Lab(cwarp).options)
    assert (trace.driver, trace.lps, player.output) == ("hosts", 3, run.stdout)


@one_thread
@pytest.mark.parametrize("seed", range(amount(1, 1, 40)))
def test_a_simulated_run_keeps_its_schedule(cwarp, seed):
    command = ["run", ZOO, "--end", 15, "--lps", 3, "--simulated", seed + 1, "--save-every", 3,
               "--memory", "24K", "--checkpoint-every", 0.0002]
    run, trace, _ = run_and_play(cwarp, *command)
    first = (cwarp.folder / "run.trace").read_bytes()
    plain = cwarp(*command, expect=0)
    assert [run.summary[name] for name in COUNTS] == [plain.summary[name] for name in COUNTS]
    cwarp(*command, *TRACE, expect=0)
    assert (cwarp.folder / "run.trace").read_bytes() == first
    assert all(step.time <= step.time3 for step in of_kind(trace, "gvt_broadcast"))


@one_thread
def test_the_sample_has_every_step_of_a_good_run_and_its_chains(cwarp):
    trace = read_trace(cwarp, SAMPLE)
    Player(trace)
    assert len({step.kind for step in trace.steps}) == 39 and not trace.cut_short
    for step in of_kind(trace, "cascade"):
        chain = [step]
        for _ in range(3):
            chain.append(trace.steps[chain[-1].cause])
        assert [link.kind for link in chain[1:3]] == ["anti", "undo"]
        assert chain[3].kind in ("straggler", "cascade", "retreat")


@one_thread
def test_values_and_an_error_are_shown(cwarp, write_model):
    model = write_model(r"""
        #include <cwarp.h>
        #include <string.h>
        typedef struct { int16_t low; double pair[2]; bool on; char name[8]; } thing;
        static void start(cw_ctx *cw, void *state) {
            cw_send(cw, 0, 1, 7, &(thing){-3}, 2);
            cw_send(cw, 0, 2, 0, "\x01\xff", 2);
        }
        static void handle(cw_ctx *cw, void *state, const cw_event *e) {
            *(thing *)state = (thing){-1, {0.5, e->time}, true, "</b>"};
            cw_print(cw, "caf\xc3\xa9 \xff%0999d", 0);
            if (e->time == 2) cw_fail(cw, "no more");
        }
        static void build(cw_builder *b) {
            static const cw_field fields[] = {
                CW_FIELD(thing, low, CW_I16), CW_FIELD(thing, pair, CW_F64),
                CW_FIELD(thing, on, CW_BOOL), CW_FIELD(thing, name, CW_BYTES), {0}};
            cw_add(b, &(cw_type){"thing", sizeof(thing), start, handle, .fields = fields}, 1);
            cw_add(b, &(cw_type){"other", .handle = handle}, 1);
            cw_link(b, 0, 1, 0.25);
            cw_payload_fields(b, 7, fields);
        }
        CW_MODEL(build)
        """)
    cwarp("run", model, *TRACE, expect=1)
    trace = read_trace(cwarp)
    assert [step.text for step in of_kind(trace, "send")] == ["low=-3", "bytes=01 ff"]
    assert of_kind(trace, "execute")[0].text == 'low=-1\npair=[0.5, 1]\non=true\nname="</b>"'
    assert of_kind(trace, "print")[0].text == "café ?" + "0" * 393 + "..."
    assert of_kind(trace, "output")[-1].subject == of_kind(trace, "error")[0].index
    assert trace.steps[-1].text.endswith("at time 2: no more") and trace.status == 1
    assert [(link.to, link.delay) for link in trace.links] == [(1, 0.25)]


def test_many_starts_leave_room_for_the_fields_of_events(cwarp, write_model):
    model = write_model(r"""
        #include <cwarp.h>
        #include <string.h>
        typedef struct { char name[400]; } thing;
        static void start(cw_ctx *cw, void *state) {
            memset(state, 'x', 390);
            if (cw_self(cw) == 0) cw_send(cw, 0, 1, 0, NULL, 0);
        }
        static void handle(cw_ctx *cw, void *state, const cw_event *e) { strcpy(state, "new"); }
        static void build(cw_builder *b) {
            static const cw_field fields[] = {CW_FIELD(thing, name, CW_BYTES), {0}};
            cw_add(b, &(cw_type){"thing", sizeof(thing), start, handle, .fields = fields}, 11000);
        }
        CW_MODEL(build)
        """)
    cwarp("run", model, *TRACE, expect=0)
    trace = read_trace(cwarp)
    starts = of_kind(trace, "start")
    assert starts[0].text and not starts[-1].text
    assert of_kind(trace, "execute")[0].text == 'name="new"'


@plain_only
@pytest.mark.parametrize("where", [SIMULATED, *PLACEMENTS.values()][:5 if SOAK else 1], ids=str)
def test_java_is_traced(cwarp, java, where):
    command = ["run", PROGRAMS / "Relay.java", "--end", 8, "--save-every", 2, *where]
    run, trace, player = run_and_play(cwarp, *command)
    assert player.output == run.stdout and (where != SIMULATED or of_kind(trace, "coast"))
    assert of_kind(trace, "send")[0].text == 'event=Baton(hops=0, colour=RED, note="a b")'
    assert of_kind(trace, "start")[0].text == "seen=0\nlast=null\nfrom=[]\nlaps=[0.0, 0.0]"
    fields = "".join(step.text for step in of_kind(trace, "execute"))
    assert re.search(r"\b\d\.\d{8}\b", fields) and not re.search(r"\b[1-9]\.\d{9}", fields)


# ---- Going on from a checkpoint ----


@one_thread
def test_a_resume_begins_with_the_pending_events(cwarp):
    cwarp("run", ZOO, "--end", 5, *SIMULATED, "--dir", "kept", expect=0)
    _, trace, _ = run_and_play(cwarp, "resume", "kept", "--end", 9, "--lps", 2, "--simulated", 3)
    assert trace.steps[0].flags & RESUMED and trace.counts[1].events
    assert len(of_kind(trace, "pending")) >= 8 and not of_kind(trace, "start")


@plain_only
def test_a_lost_lp_ends_an_attempt(cwarp):
    _, trace, _ = run_and_play(cwarp, "run", PROGRAMS / "mortal.c", "--end", 12, "--lps", 2,
                               env={"FAULTS": "handle:9", "KEPT": "kept"})
    lost, = of_kind(trace, "lost")
    assert "signal 9" in lost.text and trace.steps[lost.index + 1].cause == lost.index


@plain_only
def test_starting_over_after_a_crash_keeps_the_trace(cwarp):
    _, trace, _ = run_and_play(
        cwarp, "run", PROGRAMS / "race.c", "--end", 25, *SIMULATED, env={"FATE": "abort"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CORE, (0, 0)))
    lost = of_kind(trace, "lost")[0]
    assert "SIGABRT" in lost.text and of_kind(trace, "execute")[0].index < lost.index


# ---- Bounds ----


def test_the_limit_keeps_a_beginning_and_all_the_samples(cwarp, placement):
    command = ["run", "phold", "-p", "entities=8", "--end", 200, *placement]
    run = cwarp(*command, *TRACE, "--trace-limit", 700, expect=0)
    trace = read_trace(cwarp)
    Player(trace)
    assert "only the first 700 steps" in run.stderr and "limit" in trace.cut_short
    assert 300 < trace.step_count <= 700 and trace.counts[0].events == run.summary["events"]
    assert trace.samples[-1].gvt >= 199


@one_thread
def test_a_killed_run_leaves_a_trace(cwarp):
    running = cwarp.start("run", ZOO, "--threads", 2, *TRACE, env=SLOW)
    running.wait_until(lambda: running.stdout.count("\n") > 50, "output")
    running.kill()
    trace = read_trace(cwarp)
    Player(trace)
    assert trace.cut_short and not trace.ended and of_kind(trace, "execute")


@one_thread
def test_a_full_disk_does_not_end_the_run(cwarp):
    run = cwarp("run", ZOO, "--end", 3, "--trace", "/dev/full", expect=0)
    assert "the trace /dev/full is cut short: No space left" in run.stderr


@plain_only
@pytest.mark.skipif(not SOAK, reason="watches for a while")
def test_lps_wait_for_a_slow_coordinator(cwarp):
    os.mkfifo(cwarp.folder / "run.trace")
    running = cwarp.start("run", "phold", "--lps", 1, *TRACE, "--trace-limit", 10 ** 7)
    with open(cwarp.folder / "run.trace", "rb", buffering=0) as pipe:
        for _ in range(20000):
            pipe.read(256)
        for pid in running.processes():
            with open(f"/proc/{pid}/statm", encoding="ascii") as sizes:
                assert int(sizes.read().split()[1]) * resource.getpagesize() < 64 << 20
        running.signal(signal.SIGKILL)


# ---- Bad input ----


@one_thread
@pytest.mark.thinned
@pytest.mark.parametrize("options, words", [
    (["--trace", "no/such.trace"], "can't write --trace no/such.trace: No such file"),
    (["--trace", "/dev/stdout"], "would mix the trace with the model's output"),
    (["--trace", "x", "--summary", "./x"], "--trace and --summary both name x"),
    (["--trace", "salt", "-p", "salt=salt"], "would overwrite a file that the command reads"),
    (["--trace", "x", "-p", "log=./x"], "is both the trace and an output"),
    (["--trace", "kept/run.pb", "--dir", "kept"], "use a name like kept/run.trace"),
    (["--trace", "salt", "-p", "nothing=1"], "nothing"),
    (["--trace-limit", 5], "--trace-limit needs --trace"),
])
def test_a_bad_destination_is_refused(cwarp, options, words):
    (cwarp.folder / "salt").write_text("pepper")
    run = cwarp("run", ZOO, "--end", 1, *options, expect=2)
    assert words in run.stderr and not run.stdout
    assert (cwarp.folder / "salt").read_text() == "pepper"


@one_thread
@pytest.mark.parametrize("data, words", [
    (b"", "is empty"),
    (b'{"events": 3}' * 9, "is not a trace"),
    (b"cwarp trace\n\2\0\0\0", "version 2, from a later cwarp"),
    (b"cwarp trace\n\1\0\0\0\xff\xff", "before its first step"),
])
def test_another_file_is_refused(cwarp, data, words):
    (cwarp.folder / "run.trace").write_bytes(data)
    assert words in read_trace(cwarp).error


@one_thread
def test_a_damaged_trace_opens_up_to_the_damage(cwarp):
    whole = SAMPLE.read_bytes()
    half = len(whole) // 2
    rest = whole[half + 1:]
    (cwarp.folder / "cut").write_bytes(whole[:half])
    (cwarp.folder / "flipped").write_bytes(whole[:half] + bytes([whole[half] ^ 1]) + rest)
    cut, flipped = read_trace(cwarp, "cut"), read_trace(cwarp, "flipped", steps=False)
    Player(cut)
    assert "cut off or damaged" in cut.cut_short == flipped.cut_short
    assert 500 < cut.step_count == flipped.step_count


@one_thread
def test_damage_behind_a_good_checksum_does_no_harm(cwarp):
    xxh3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits
    xxh3.argtypes, xxh3.restype = [ctypes.c_char_p, ctypes.c_size_t], ctypes.c_uint64
    whole = SAMPLE.read_bytes()
    chunks = list(chunks_of(whole))
    counts = set()
    for seed in range(amount(40, 20, 3000)):
        chance, data = random.Random(seed), bytearray(whole)
        for start, end in chance.sample(chunks[:chance.choice([9, 999])], 3):
            data[chance.randrange(start, end)] = chance.choice([0, 1, 2, chance.randrange(256)])
            data[start - 8:start] = xxh3(bytes(data[start:end]), end - start).to_bytes(8, "little")
        (cwarp.folder / "run.trace").write_bytes(data)
        counts.add(read_trace(cwarp, steps=False).step_count)
    assert len(counts) > 5
