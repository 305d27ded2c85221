"""Reads a trace through programs/read_trace.c, and plays it by the rules of docs/trace.md."""

import collections
import json
import subprocess
from types import SimpleNamespace

from runs import PROGRAMS, compile_with_library

MASTER = 65535
FOR_GOOD, LOCAL, MARKED, SKIPPED, FREEZE, RESUMED = 1, 2, 4, 8, 16, 32
HELD, DOUBTED, FROM_BOARD, DELETION, COUNTED, INCREMENTAL = 256, 512, 1024, 2048, 4096, 8192
COUNTS = ["events", "rollbacks", "events_rolled_back", "events_coasted", "anti_messages",
          "states_saved", "gvt_rounds", "checkpoints"]


def read_trace(cwarp, path="run.trace", steps=True):
    reader = cwarp.cache.parent / "read_trace"
    if not reader.exists():
        compile_with_library(cwarp, reader, PROGRAMS / "read_trace.c")
    text = subprocess.run([reader, cwarp.folder / path, *["-"] * (not steps)], check=True,
                          stdout=subprocess.PIPE, timeout=60).stdout.decode()
    return json.loads(text, object_hook=lambda members: SimpleNamespace(**members))


def of_kind(trace, *kinds):
    return [step for step in trace.steps if step.kind in kinds]


def assert_counts_match(trace, summary):
    """The steps of the last attempt, and what that inherited, come to the summary."""
    steps = trace.steps[of_kind(trace, "attempt")[-1].index:]
    n = collections.Counter(step.kind for step in steps
                            if not (step.kind == "undo" and step.flags & SKIPPED)
                            and not (step.kind == "anti" and step.flags & LOCAL))
    counted = [n["execute"] - n["undo"], n["restore"], n["undo"], n["coast"], n["anti"], n["save"],
               n["gvt_start"], n["checkpoint"]]
    recorded, inherited = trace.counts
    assert [count + getattr(inherited, name) for name, count in zip(COUNTS, counted)] \
        == [getattr(recorded, name) for name in COUNTS] == [summary[name] for name in COUNTS]
    assert trace.ended and not trace.cut_short
    assert trace.fingerprint == int(summary["fingerprint"], 16)


class Queues:
    """One LP. An item is an event's identity, and whether it is its anti-message."""

    def __init__(self):
        self.iq = set()
        self.outbox = collections.defaultdict(list)
        self.ib = set()
        self.held = set()
        self.doubts = set()
        self.promises = {}  # by the peer that they were made to
        self.window = self.horizon = None
        self.records = {}  # by event: the step that made the record
        self.undone = set()
        self.saves = {}
        self.gvt = (-1, 0)
        self.committed = self.epoch = 0


class Player:
    """Fails on a step that takes something from where it is not."""

    def __init__(self, trace):
        self.steps = trace.steps
        self.output = ""
        for step in trace.steps:
            assert step.cause is None or step.cause < step.index
            assert step.subject is None or step.subject <= step.index
            assert step.clock >= self.steps[max(step.index - 1, 0)].clock
            if hasattr(self, f"on_{step.kind}"):
                lp = None if step.lp == MASTER else self.lps[step.lp]
                getattr(self, f"on_{step.kind}")(lp, step)

    def order(self, event):
        sent = self.steps[event]
        return sent.time, sent.substep, sent.sender, sent.count

    def on_attempt(self, _, step):
        self.lps = [Queues() for _ in range(int(step.time2))]
        self.batches, self.printed, self.fields = {}, set(), {}
        self.board, self.signals = set(), collections.defaultdict(collections.deque)
        self.homes = {}  # of the entities that have started or moved

    def on_pending(self, lp, step):
        lp.iq.add((step.subject, False))

    def on_send(self, lp, step):
        item = step.subject, step.kind == "anti"
        cause = self.settle_doubt(lp, step)
        assert cause.entity == step.sender and step.time >= lp.promises.get(step.peer, 0)
        if step.flags & LOCAL:
            lp.iq.add(item)
        elif step.flags & HELD:
            lp.held.add(step.subject)
        else:
            assert lp.window is None or step.time >= lp.window
            lp.outbox[step.peer].append((item, step))

    def settle_doubt(self, lp, step):
        """Returns the handler or the undo that the step goes back to."""
        cause = self.steps[step.cause]
        if not step.flags & DOUBTED:
            return cause
        assert (cause.kind, cause.subject) == ("doubt", step.subject)
        lp.doubts.remove(step.subject)
        return self.steps[cause.cause]

    on_anti = on_send

    def on_withdraw(self, lp, step):
        assert self.steps[step.subject].batch is None
        assert self.settle_doubt(lp, step).kind == "undo"
        if step.flags & HELD:
            lp.held.remove(step.subject)
        else:
            lp.outbox[step.peer].remove(((step.subject, False), self.steps[step.subject]))

    def on_doubt(self, lp, step):
        assert step.subject not in lp.doubts and self.steps[step.cause].entity == step.sender
        lp.doubts.add(step.subject)

    def on_confirm(self, lp, step):
        lp.doubts.remove(step.subject)
        assert self.order(step.index) == self.order(step.subject)

    def on_horizon(self, lp, step):
        lp.horizon = step.time, step.substep

    def on_release(self, lp, step):
        lp.held.remove(step.subject)
        assert step.time2 <= lp.horizon[0] <= step.time or self.steps[step.subject].time2 == 0
        lp.outbox[step.peer].append(((step.subject, False), self.steps[step.subject]))

    def on_window(self, lp, step):
        lp.window = step.time2

    def on_vote_send(self, lp, step):
        self.signals[lp.epoch, step.lp, step.peer].append(step)

    on_call_send = on_vote_send

    def on_null_send(self, lp, step):
        assert step.time >= lp.promises.get(step.peer, 0) and not lp.outbox[step.peer]
        lp.promises[step.peer] = step.time
        self.on_vote_send(lp, step)

    def on_vote_take(self, lp, step):
        sent = self.signals[lp.epoch, step.peer, step.lp].popleft()
        assert (sent.index, sent.kind[:4], sent.time) == (step.cause, step.kind[:4], step.time)

    on_null_take = on_call_take = on_vote_take

    def on_wait(self, lp, step):
        assert (step.subject, False) in lp.iq and step.time2 <= step.time

    def on_colour(self, lp, step):
        assert not self.board and step.time == min(self.steps[event].time for event, _ in lp.iq)

    def on_green(self, lp, step):
        assert all(self.steps[event].entity != step.entity for event in self.board)
        lp.iq.remove((step.subject, False))
        self.board.add(step.subject)

    def on_red(self, lp, step):
        assert (step.subject, False) in lp.iq and self.board

    def on_migrate(self, _, step):
        for entity in range(step.entity, step.entity + step.count):
            assert self.homes.get(entity, step.lp) == step.lp
            self.homes[entity] = step.peer

    def on_forward(self, lp, step):
        assert self.homes[step.entity] == step.peer
        lp.iq.remove((step.subject, False))
        self.lps[step.peer].iq.add((step.subject, False))

    def on_regroup(self, lp, step):
        assert not (lp.held or lp.doubts or lp.records or self.board or any(lp.outbox.values()))
        lp.promises, lp.window, lp.horizon = {}, None, None
        lp.epoch = step.count

    def on_batch_send(self, lp, step):
        leaving = lp.outbox.pop(step.peer)
        assert [sent.batch for _, sent in leaving] == [step.index] * step.count
        assert step.time == min(sent.time for _, sent in leaving)
        self.batches[step.index] = [item for item, _ in leaving]

    def on_batch_arrive(self, lp, step):
        lp.ib.add(step.subject)

    on_ack_arrive = on_batch_arrive

    def on_ack_send(self, _, step):
        assert not self.steps[step.batch].flags & COUNTED

    def on_ack_take(self, lp, step):
        lp.ib.remove(step.subject)
        assert (self.steps[step.batch].lp, self.steps[step.batch].peer) == (step.lp, step.peer)

    def on_merge(self, lp, step):
        lp.ib.remove(step.subject)
        lp.iq.update(self.batches.pop(step.subject))

    def on_start(self, _, step):
        self.homes[step.entity] = step.lp
        self.fields[step.entity] = step.text

    def on_save(self, lp, step):
        lp.saves[step.index] = self.fields.get(step.entity)

    def on_execute(self, lp, step):
        if step.flags & FROM_BOARD:
            self.board.remove(step.subject)
        else:
            lp.iq.remove((step.subject, False))
            assert all(self.order(step.subject) <= self.order(event) for event, _ in lp.iq)
            assert self.homes.get(step.entity, step.lp) == step.lp
        if not step.flags & FOR_GOOD:
            lp.records[step.subject] = step
        if step.kind == "execute":
            self.fields[step.entity] = step.text

    on_skip = on_execute

    def on_straggler(self, lp, step):
        assert (step.subject, step.kind == "cascade") in lp.iq
        assert step.time <= step.time2 == max(
            record.time for record in lp.records.values() if record.entity == step.entity)

    on_cascade = on_straggler

    def on_undo(self, lp, step):
        assert (step.time, step.substep) >= lp.gvt and self.steps[step.cause].entity == step.entity
        if lp.horizon and self.steps[step.cause].kind != "retreat":
            assert (step.time, step.substep) >= lp.horizon
        lp.undone.add(lp.records.pop(step.subject).index)
        lp.iq.add((step.subject, False))

    def on_restore(self, lp, step):
        saved = self.steps[step.subject]
        assert (saved.entity, saved.time2) == (step.entity, step.time2)
        assert None in (step.text, lp.saves[step.subject]) or step.text == lp.saves[step.subject]
        self.fields[step.entity] = step.text

    def on_coast(self, lp, step):
        assert step.text in (None, lp.records[step.subject].text)
        self.fields[step.entity] = step.text

    def on_annihilate(self, lp, step):
        lp.iq.remove((step.subject, False))
        lp.iq.remove((step.subject, True))

    def on_discard(self, lp, step):
        lp.iq.remove((step.subject, False))

    def on_print(self, _, step):
        self.printed.add(step.subject)

    on_error = on_print

    def on_unprint(self, _, step):
        self.printed.remove(step.subject)

    def on_output(self, _, step):
        self.printed.discard(step.subject)
        self.output += step.text

    def on_gvt_report(self, lp, step):
        assert step.time == min(step.time2, step.time3)
        assert step.time2 <= min((self.steps[event].time for event, _ in lp.iq), default=step.time2)

    def on_gvt_broadcast(self, _, step):
        assert not step.time > step.time3

    def on_gvt_learn(self, lp, step):
        before, lp.gvt = lp.gvt, (step.time, step.substep)
        lp.committed = sum(before <= (r.time, r.substep) < lp.gvt for r in lp.records.values())

    def on_commit(self, lp, step):
        assert step.count == lp.committed

    def on_fossils(self, lp, step):
        span = range(step.subject, step.batch + 1)
        freed = [record for record in lp.records.values() if record.index in span]
        assert len(freed) + sum(index in span for index in lp.undone) == step.count
        assert all((lp.records.pop(r.subject).time, r.substep) < lp.gvt for r in freed)

    def on_share(self, lp, step):
        assert step.count == len(lp.iq) and not any(lp.outbox.values())
