"""cwarp ctl, and what a run makes of bad orders."""

import json
import shutil
import signal
import stat

import pytest
from runs import result
from steering import STEERED, TELLER, Client, ctl, schema, start_paused, told


def test_it_waits_for_a_run_that_is_starting(cwarp):
    early = cwarp.start("ctl", "run", "status", "--wait", 60)
    cwarp.start("run", STEERED, "--dir", "run", "--paused", "--end", 9)
    assert "steered.c is paused at time 0 of 9.\n" in early.wait(expect=0).stdout
    assert stat.S_IMODE((cwarp.folder / "run/control").stat().st_mode) == 0o600


def test_each_order_answers_in_json(cwarp):
    running = start_paused(cwarp, "--end", 9, "--threads", 2)
    outline = ctl(cwarp, "describe")
    assert outline["ranges"] == [{"type": "node", "first": 0, "count": 32}]
    assert outline["payloads"][0] == {"kind": 1, "fields": ["gain"]}
    label = ['name=say "1\\n"', "marks=1,-2", "is_set=true", f"serial={2**60}"]
    assert ctl(cwarp, "send", 7, 2, *label) == {"entity": 7, "time": 0}
    ctl(cwarp, "send", 7, 3, "--text", "007 é", "--at", 2)
    ctl(cwarp, "send", 7, 3, "--hex", "41 4a:4B", "--at", 2)
    status = ctl(cwarp, "step", 3)
    assert (status["state"], status["events"], status["commands"]) == ("paused", 1 + 32 + 1, 3)
    assert sum(lp["entities"] for lp in status["per_lp"]) == 32
    names = ["label.name", "label.marks", "label.is_set", "label.serial", "gain"]
    assert ctl(cwarp, "query", 7, *names)["fields"] \
        == dict(zip(names, ['say "1\\n"', [1, -2, 0], True, str(2**60), 0]))
    assert ctl(cwarp, "checkpoint")["checkpoints"] == 1
    assert ctl(cwarp, "pace", 2.5, "--tolerance", 1)["pace"] == 2.5
    assert ctl(cwarp, "pace", "off")["pace"] is None
    assert [ctl(cwarp, *order)["time"] for order in (["until", 4], ["pause"])] == [4, 4]
    assert ctl(cwarp, "send", 7, "--at", 1, expect=2)["earliest"] == 4
    assert ctl(cwarp, "stop")["status"] == 130
    assert "note of 7 bytes: 007 é\nnote of 3 bytes: AJK\n" in running.wait(expect=130).stdout


def test_a_monitor_streams_until_the_end_or_ctrl_c(cwarp):
    running = start_paused(cwarp, "--end", 9)
    ctl(cwarp, "send", TELLER, 1, "gain=2", "--at", 0.5)
    lines, words, leaver = (cwarp.start("ctl", "run", "monitor", 30, TELLER, "--events", *more)
                            for more in (["--json"], [], []))
    for watcher in (lines, words, leaver):
        watcher.wait_until(lambda: watcher.stdout.count("\n") == 2, "the first lines")
    leaver.signal(signal.SIGINT)
    leaver.wait(expect=130)
    ctl(cwarp, "go")
    run = running.wait(expect=0)
    *sights, last = map(json.loads, lines.wait(expect=0).stdout.splitlines())
    events = [sight for sight in sights[2:] if sight["entity"] == TELLER]
    assert [(s["time"], s["fields"]["seen"], s["fields"]["sum"]) for s in events] \
        == told(run.stdout)
    assert events[0]["event"] == {"kind": 1, "sender": None, "fields": {"gain": 2}}
    assert (last["state"], last["fingerprint"]) == ("ended", run.summary["fingerprint"])
    assert "\ntime 0.5 entity 5: kind 1 from outside gain=2 -> seen=1 sum=0 gain=2 " \
        in words.wait(expect=0).stdout


REFUSALS = {
    "": "needs an order", "staus": "did you mean 'status'?", "until": "ctl DIR until T",
    "step 0": "from 1", "pace 0": "or 'off'", "go --at 3": "--at goes with send",
    "query node": "by its number", "query 32": "no entity 32", "monitor 1 99": "no entity 99",
    "query 1 sun": "no field 'sun'; it has seen, sum", "until 1": "past time 1 already",
    "send 1 --at 9": "ends before", "send 1 70000": "up to 65535", "send 1 Gain": "have a kind",
    "send 1 1 gian=1": 'did you mean "gain"?', "send 1 1 gain=2.5": "a whole number",
    "send 1 1 gain=2147483648": "32 bits", "send 1 1 gain": "not NAME=VALUE",
    "send 1 2 marks=1,2,3,4": "up to 3 values", "send 1 3 a=1": "describes no fields",
    "send 1 1 --hex 0102030405": "up to 4 bytes", "send 1 3 --hex 123": "pairs of hex digits",
}


def test_bad_orders_harm_nothing(cwarp):
    running = start_paused(cwarp, "--end", 9, "--threads", 2)
    client = Client(cwarp)
    client.ask("UNTIL", time=2)
    for order, cause in REFUSALS.items():
        assert cause in cwarp("ctl", "run", *order.split(), expect=2).stderr, order
    for frame in (b"", b"\xff" * 9, b"\x08\x01"):
        client.socket.send(frame)
        assert "not an Order" in client.receive().error
    for verb, details, cause in [
            ("STATUS", {"version": 2}, "version 2"), ("QUERY", {}, "names no entity"),
            ("UNTIL", {"time": float("nan")}, "finite"), ("PACE", {"pace": -1}, "0 or more"),
            ("ANSWER", {"entity": 1}, "no request"), ("UNMONITOR", {"entity": 1}, "no monitor"),
            ("SEND", {"entity": 1, "payload": {"data": bytes(2**20 + 1)}}, "1 MiB")]:
        assert cause in client.ask(verb, refused=True, **details).error
    client.ask("GO")
    run = running.wait(expect=0)
    assert result(run) == result(cwarp("run", STEERED, "--end", 9, expect=0))
    assert run.summary["commands"] == 0
    assert "it has ended" in ctl(cwarp, "status", "--wait", 0, expect=2)["error"]
    assert "not the folder of a run" in ctl(cwarp, "go", "--wait", 0, folder=".", expect=2)["error"]


@pytest.mark.parametrize("key", ["secret_key", "server_key"])
def test_a_wrong_key_is_refused(cwarp, key):
    start_paused(cwarp, "--end", 9)
    copy = shutil.copytree(cwarp.folder / "run", cwarp.folder / "copy") / "control"
    invitation = schema(cwarp).Invitation.FromString(copy.read_bytes())
    setattr(invitation, key, bytes(range(32)))
    copy.write_bytes(invitation.SerializeToString())
    assert "refused the key" in ctl(cwarp, "go", folder="copy", expect=2)["error"]
    copy.write_bytes(b"nonsense")
    assert "is damaged" in ctl(cwarp, "go", folder="copy", expect=2)["error"]
    assert ctl(cwarp, "status")["state"] == "paused"


def test_a_run_that_dies_is_not_waited_for(cwarp):
    running = start_paused(cwarp)
    watcher = cwarp.start("ctl", "run", "monitor", 0)
    watcher.wait_until(lambda: watcher.stdout, "the first line")
    running.kill()
    assert "has gone away" in watcher.wait(expect=3).stderr
