"""A steered run gives the one result, under every protocol and placement."""

import json
import os
import re
import shutil
import signal
import sys
import time
from pathlib import Path

import pytest
from conftest import REPOSITORY, SOAK, wait_until
from runs import amount, lps_of, plain_only, result
from steering import ASKER, STEERED, TELLER, Client, ctl, schema, start_paused, told
from test_crash import RACE, RERUN, SIMULATED, misleading
from traces import Player, assert_counts_match, of_kind, read_trace

SYNCS = ["timewarp", "null-message", "time-buckets", "breathing", "colouring", "auto"]
DRIVERS = {"threads": ("--threads", 4), "lps": ("--lps", 4),
           "simulated": ("--lps", 4, "--simulated", 7)}
REQUESTS = ("-p", "period=2.5")


def everywhere(test):
    """Each protocol once, on the drivers in turn; in a soak, on each that it can have."""
    cases = [pytest.param(DRIVERS[driver], sync, id=f"{driver}-{sync}")
             for place, sync in enumerate(SYNCS) for turn, driver in enumerate(DRIVERS)
             if (SOAK or (place + len(test.__name__)) % 3 == turn or sync == "colouring")
             and (sync != "colouring" or driver == "threads")]
    return pytest.mark.parametrize("driver, sync", cases)(test)


def shown(sights):
    fields = [dict(field.split("=") for field in sight.field) for sight in sights]
    return [(sight.time, float(its["seen"]), float(its["sum"]))
            for sight, its in zip(sights, fields)]


def steer(cwarp, folder, *options):
    """One session with every kind of order. Returns all that was seen, and the run."""
    running = start_paused(cwarp, "--end", 30, *REQUESTS, *options, folder=folder)
    person, module = Client(cwarp, folder), Client(cwarp, folder)
    module.ask("ATTACH", entity=ASKER)
    person.ask("MONITOR", entity=TELLER, events=True)
    stepped = person.ask("STEP").status
    assert (stepped.state, stepped.events) == (stepped.PAUSED, 32) and 1 < stepped.time < 1.001
    person.tell("UNTIL", time=7)
    for start in (0, 2.5):
        request = module.next("request")
        assert (request.start, request.end) == (start, start + 2.5)
        module.answer(request, int(start) + 4)
    module.next("request")
    status = person.ask("UNTIL", time=7).status
    seen = [status.events, status.next_time, [person.fields(entity) for entity in range(32)]]
    assert person.set_gain(TELLER, 1, time=3, refused=True) == 7
    assert [person.set_gain(TELLER, 7, time=9), person.set_gain(0, 2)] == [9, 7]
    person.ask("CHECKPOINT")
    module.socket.close()
    person.ask("UNTIL", time=20)
    seen += [person.fields(entity) for entity in (ASKER, TELLER, 31)]
    person.ask("GO")
    sights = [sight for sight in person.sights_to_the_end() if sight.HasField("event")]
    run = running.wait(expect=0)
    assert shown(sights) == told(run.stdout) and len(sights) > 30
    assert person.news[-1].status.fingerprint == int(run.summary["fingerprint"], 16)
    return seen, run


@everywhere
def test_a_session_is_as_in_a_sequential_run(cwarp, driver, sync):
    expected, sequential = steer(cwarp, "one")
    seen, parallel = steer(cwarp, "many", *driver, "--sync", sync)
    assert seen == expected and result(parallel) == result(sequential)
    assert parallel.stdout == sequential.stdout and parallel.summary["commands"] == 2 + 12
    assert [seen[3][name] for name in ("gain", "answers", "silences")] == ["6", "2", "5"]
    assert "gain of 5 at 9: 7\n" in parallel.stdout and "gain of 0 at 7: 2\n" in parallel.stdout


@everywhere
def test_a_running_run_shows_only_what_is_committed(cwarp, driver, sync):
    running = start_paused(cwarp, *driver, "--sync", sync)
    client = Client(cwarp)
    client.ask("UNTIL", time=5)
    client.ask("GO")
    sights = [client.ask("QUERY", entity=TELLER).sight[0] for _ in range(5)]
    end = client.ask("PAUSE").status.time + 1
    client.ask("STOP")
    running.wait(expect=130)
    watched = cwarp("resume", "run", "--end", end, expect=0)
    plain = cwarp("run", STEERED, "--end", end, expect=0)
    assert result(watched) == result(plain)
    for when, *fields in shown(sights):
        assert fields == [rest for at, *rest in told(plain.stdout) if at < when][-1]


@pytest.mark.parametrize("options, happened", [
    (("--lps", 4, "--simulated", 3), "rollbacks"),
    (("--lps", 4, "--simulated", 3, "--rebalance"), "migrations")], ids=["rollbacks", "migration"])
def test_a_monitor_shows_each_committed_event_once(cwarp, options, happened):
    model = ("--end", 60, "-p", "nodes=512")
    running = start_paused(cwarp, *model, *options)
    client = Client(cwarp)
    client.ask("MONITOR", entity=TELLER)
    client.ask("GO")
    sights, run = client.sights_to_the_end(), running.wait(expect=0)
    assert run.summary[happened] and shown(sights) == told(run.stdout)
    assert result(run) == result(cwarp("run", STEERED, *model, expect=0))


def lose_an_lp(running):
    os.kill(lps_of(running)[-1], signal.SIGKILL)
    running.wait_until(lambda: "going back" in running.stderr, "the recovery")


def test_query_during_a_recovery_does_not_go_back_in_time(cwarp):
    running = start_paused(cwarp, "--end", 11, "--lps", 2)
    client = Client(cwarp)
    client.ask("UNTIL", time=7)
    before = client.ask("QUERY", entity=TELLER).sight
    lose_an_lp(running)
    assert client.ask("QUERY", entity=TELLER).sight == before and before[0].time == 7
    client.ask("GO")
    running.wait(expect=0)


def test_a_run_that_starts_over_after_a_crash_keeps_its_course(cwarp):
    running = cwarp.start(*RACE, "--dir", "run", "--paused", *SIMULATED,
                          env=misleading("abort", SIMULATED))
    running.wait_until((cwarp.folder / "run/control").exists, "the run to listen")
    module = Client(cwarp)
    module.ask("ATTACH", entity=0)
    module.tell("UNTIL", time=90)
    running.wait_until(lambda: RERUN in running.stderr, "the crash")
    assert "has lost its modules" in running.stderr

    def is_paused():
        status = json.loads(cwarp("ctl", "run", "status", "--json").stdout)
        return (status.get("state"), status.get("time")) == ("paused", 90)

    running.wait_until(is_paused, "the pause")
    ctl(cwarp, "go")
    assert result(running.wait(expect=0)) == result(cwarp(*RACE, expect=0))


def test_commands_answers_and_monitors_survive_an_lp(cwarp):
    def session(folder, *options):
        running = start_paused(cwarp, "--end", 11, *REQUESTS, *options, folder=folder)
        client = Client(cwarp, folder)
        client.ask("ATTACH", entity=ASKER)
        client.ask("MONITOR", entity=TELLER)
        client.set_gain(TELLER, 9, time=3)
        client.set_gain(TELLER, 8, time=9)
        client.ask("GO")
        for number in range(4):
            while not any(reply.request.end == 2.5 * (number + 1) for reply in client.news):
                client.news.append(client.receive())
            if number == 2 and options:
                lose_an_lp(running)
            client.answer([r.request for r in client.news if r.HasField("request")][-1], number)
        sights, run = client.sights_to_the_end(), running.wait(expect=0)
        starts = [reply.request.start for reply in client.news if reply.HasField("request")]
        assert starts == [0, 2.5, 5, 7.5, 10] and shown(sights) == told(run.stdout)
        return run

    recovered, plain = session("many", "--lps", 2), session("one")
    assert recovered.summary["restarts"] == 1 and "unanswered" not in plain.stdout
    assert result(recovered) == result(plain) and recovered.stdout == plain.stdout


@pytest.mark.parametrize("checkpointed", [False, True])
def test_commands_and_answers_survive_the_whole_run(cwarp, checkpointed):
    def begin(folder, *options):
        running = start_paused(cwarp, "--end", 20, *REQUESTS, *options, folder=folder)
        client = Client(cwarp, folder)
        client.ask("ATTACH", entity=ASKER)
        client.set_gain(TELLER, 9, time=1)
        client.answer(client.next("request"), 5)
        client.ask("UNTIL", time=4)
        if checkpointed:
            client.ask("CHECKPOINT")
        client.answer(client.next("request"), 6)
        client.set_gain(TELLER, 3, time=12)
        return running, client

    running, client = begin("whole")
    client.socket.close()
    ctl(cwarp, "go", folder="whole")
    whole = running.wait(expect=0)
    begin("run", "--threads", 2)[0].kill()
    with open(cwarp.folder / "run/commands.log", "ab") as log:
        log.write(b"\x20\0\0\0\xdf\xff\xff\xffhalf an entry")
    assert "it was killed" in ctl(cwarp, "status", "--wait", 0, expect=2)["error"]
    assert result(cwarp("resume", "run", "--threads", 3, expect=0)) == result(whole)
    assert (cwarp.folder / "run/output.txt").read_text() == whole.stdout
    assert "gain of 3 at 5: 6\n" in whole.stdout and "gain of 5 at 12: 3\n" in whole.stdout


def test_a_module_that_is_killed_releases_the_run(cwarp, placement):
    schema(cwarp)
    examples = REPOSITORY / "examples/steering"
    running = start_paused(cwarp, *placement, model=examples / "tank.c")
    module = cwarp.start(examples / "controller.py", "run", 1, 50, program=sys.executable,
                         env={"PYTHONPATH": cwarp.cache.parent})
    client = Client(cwarp)
    module.wait_until(lambda: client.fields(1)["level"] == "50", "the tank to fill")
    assert "has a module" in client.ask("ATTACH", entity=1, refused=True).error
    module.signal(signal.SIGSTOP)

    def is_blocked():
        before, after = (client.ask("STATUS").status for _ in range(2))
        return after.state == after.WAITING and after.awaited == 1 and before.time == after.time

    wait_until(is_blocked, "the run to wait")
    module.kill()
    wait_until(lambda: client.fields(1)["inflow"] == "0", "word that there is no answer")
    client.ask("STOP")
    running.wait(expect=130)


def resident_mib(pid):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


WIDE = """
    #include <cwarp.h>
    typedef struct { uint64_t seen; char text[60000]; } wide;
    static void start(cw_ctx *cw, void *state) {
        __builtin_memset(((wide *)state)->text, 'x', 60000);
        cw_send(cw, cw_self(cw), 1, 0, NULL, 0);
    }
    static void handle(cw_ctx *cw, void *state, const cw_event *e) {
        ((wide *)state)->seen++;
        cw_send(cw, cw_self(cw), 1, 0, NULL, 0);
    }
    static void build(cw_builder *b) {
        cw_field fields[] = {CW_FIELD(wide, seen, CW_U64), CW_FIELD(wide, text, CW_BYTES), {0}};
        cw_add(b, &(cw_type){"wide", sizeof(wide), start, handle, .fields = fields}, 8);
    }
    CW_MODEL(build)
"""


@plain_only
def test_a_stopped_or_vanished_watcher_neither_stalls_nor_grows_the_run(cwarp, write_model):
    running = start_paused(cwarp, model=write_model(WIDE))
    slow, gone = (cwarp.start("ctl", "run", "monitor", *ids) for ids in (range(8), [0]))
    slow.wait_until(lambda: slow.stdout.count("\n") == 8, "its first lines")
    gone.wait_until(lambda: gone.stdout, "its first line")
    slow.signal(signal.SIGSTOP)
    gone.kill()
    client = Client(cwarp)
    sizes = []
    for end in range(10, amount(161, 0, 2001), 10):  # 5 MB of sights each time
        assert client.ask("UNTIL", time=end).status.events == 8 * (end - 1)
        sizes.append(resident_mib(running.pid))
    assert sizes[-1] - sizes[7] < 10
    slow.signal(signal.SIGCONT)
    running.wait_until(lambda: client.ask("STEP") and "left out" in slow.stdout, "word of the gap")
    client.ask("STOP")
    assert "has ended with status 130" in slow.wait(expect=0).stdout


def test_answers_wait_for_a_client_that_is_behind(cwarp, write_model):
    start_paused(cwarp, model=write_model(WIDE))
    client = Client(cwarp)
    client.ask("STEP")
    for _ in range(200):  # all at one standstill, so that they overtake the socket
        client.tell("QUERY", entity=0)
    assert sorted(client.receive().id for _ in range(200)) == list(range(2, 202))


# ---- Real time ----

@pytest.mark.parametrize("tokens, options", [(32, ("--threads", 2)), (1, ("--lps", 2)), (1, ())],
                         ids=["threads", "lone-token", "sequential"])
def test_a_paced_run_is_never_early_and_catches_up(cwarp, tokens, options):
    pace, model = 200, ("--end", 60, "-p", f"tokens={tokens}", "-p", "nodes=6")
    running = start_paused(cwarp, *model, *options, "--pace", pace, "--tolerance", 0.03)
    client = Client(cwarp)
    client.ask("MONITOR", entity=0)
    began = time.monotonic()
    client.ask("GO")
    halted = False
    while (reply := client.receive()).sight:
        assert reply.sight[-1].time <= (time.monotonic() - began) * pace
        if not halted:
            running.signal(signal.SIGSTOP)
            until = time.monotonic() + 0.06
            wait_until(lambda: time.monotonic() > until)
            running.signal(signal.SIGCONT)
            halted = True
    assert time.monotonic() - began >= 60 / pace
    run = running.wait(expect=0)
    plain = cwarp("run", STEERED, *model, expect=0)
    assert result(run) == result(plain) and run.stdout == plain.stdout
    assert halted and plain.summary["greatest_lag"] == 0
    if tokens > 1:  # with one, the halt may fall between its events
        assert run.summary["greatest_lag"] > 0.03 and "behind its pace" in run.stderr


def test_time_passes_without_events_and_stamps_a_command(cwarp, placement):
    running = start_paused(cwarp, "-p", "tokens=0", "--end", 1e6, "--pace", 100, *placement)
    client = Client(cwarp)
    began = time.monotonic()
    client.ask("GO")
    wait_until(lambda: client.ask("STATUS").status.time > 2, "time to pass")
    stamp = client.set_gain(TELLER, 4)
    assert 2 < stamp <= (time.monotonic() - began) * 100
    running.wait_until(lambda: f"gain of 5 at {stamp:g}: 4" in running.stdout, "the command")
    client.ask("PACE", pace=0)
    assert running.wait(expect=0).summary["events"] == 1


# ---- Requests in the rest of the product ----

def test_requests_go_unanswered_in_a_check_and_a_sweep(cwarp, write_model):
    run = cwarp("run", STEERED, *REQUESTS, "--end", 11, expect=0)
    assert run.stdout.count("unanswered") == 4
    check = cwarp("check", STEERED, *REQUESTS, "--end", 11, expect=0)
    assert f"{run.summary['events']:,} events" in check.stderr
    table = cwarp("sweep", STEERED, "-p", "period=2.5,4", "--end", 11, "--csv", "-", expect=0)
    assert f"1,2.5,events,1,{run.summary['events']}," in table.stdout


@plain_only
def test_a_check_compares_requests(cwarp, write_model):
    model = write_model("""
        #include <cwarp.h>
        static uint64_t garbage(void) { volatile uint64_t unset[16]; return unset[8]; }
        static void handle(cw_ctx *cw, void *state, const cw_event *e) {
            cw_request(cw, 1 + garbage() % 1000003, 0, NULL, 0);
        }
        static void start(cw_ctx *cw, void *state) { cw_request(cw, 1, 0, NULL, 0); }
        static void build(cw_builder *b) { cw_add(b, &(cw_type){"asker", 0, start, handle}, 1); }
        CW_MODEL(build)
    """)
    report = cwarp("check", model, "--end", 20, expect=1).stderr
    assert "for an unanswered request" in report and "it made other requests" in report


def test_a_request_beyond_the_end_is_an_event_that_is_left(cwarp):
    run = cwarp("run", STEERED, *REQUESTS, "-p", "tokens=0", "--end", 4, "--dir", "run", expect=0)
    assert (run.summary["ending"], run.summary["events"]) == ("reached_end", 1)
    assert cwarp("resume", "run", "--end", 6, expect=0).stdout == "gain of 3 at 5: 0, unanswered\n"


@plain_only
@everywhere
def test_a_trace_has_the_events_from_outside(cwarp, viewer, driver, sync):
    running = start_paused(cwarp, "--end", 8, *REQUESTS, *driver, "--sync", sync, "-p", "nodes=8",
                           "--trace", "run.trace")
    client = Client(cwarp)
    client.ask("UNTIL", time=3)
    client.set_gain(TELLER, 2, time=4)
    client.ask("GO")
    run, trace = running.wait(expect=0), read_trace(cwarp)
    assert Player(trace).output == run.stdout
    assert_counts_match(trace, run.summary)
    assert [(step.entity, step.time) for step in of_kind(trace, "pending")] \
        == [(ASKER, 2.5), (TELLER, 4), (ASKER, 5), (ASKER, 7.5)]
    assert cwarp("view", "run.trace", "--explain").stdout.count("from outside the model") == 4


# ---- The log ----

def resume_with_log(cwarp, log, expect):
    start_paused(cwarp, "--end", 6, *REQUESTS).kill()
    (cwarp.folder / "run/commands.log").write_bytes(log)
    run = cwarp("resume", "run", expect=expect)
    shutil.rmtree(cwarp.folder / "run")
    return run


def test_the_first_format_of_the_log_still_opens(cwarp):
    """The sample has a command, an answer, and word that a request gets none."""
    log = (REPOSITORY / "tests/samples/commands-1/commands.log").read_bytes()
    gains = re.findall("gain of.*", resume_with_log(cwarp, log, 0).stdout)
    assert gains == ["gain of 5 at 1.5: 7", "gain of 3 at 2.5: 4", "gain of 3 at 5: 4, unanswered"]
    for damaged, cause in [(log[:30] + b"?" + log[31:], "is damaged at entry 1"),
                           (log[:15] + b"\2" + log[16:], "from a later cwarp")]:
        assert cause in resume_with_log(cwarp, damaged, 2).stderr
