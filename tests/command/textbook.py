"""Random coupled models, and Parallel DEVS as the textbook has it: a tree of coordinators that pass
outputs up and inputs down, with nothing flattened. The atomics are those of devs_random.c."""

import collections
import math
import random

PLAIN, CONFLUENT, DELAY, BREEDER = range(4)
PORTS = ["in[0]", "in[1]", "out[0]", "out[1]"]
MASK = 2**32 - 1
TRANSLATORS = [lambda x: x, lambda x: (x * 3 + 1) & MASK, lambda x: x ^ 0x5555]

# `way` is the output's number, then that of each coupling passed: the order within one sender.
Message = collections.namedtuple("Message", "sender way port value")


class Component:
    def __init__(self, identity, parent, name):
        self.identity, self.parent = identity, parent
        self.path = f"{parent.path}.{name}" if parent and parent.path else name
        self.network = parent and parent.network
        if parent:
            parent.children.append(self)


class Coupled(Component):
    def __init__(self, identity, parent, name, dynamic=False):
        super().__init__(identity, parent, name)
        self.network = self.network or (self if dynamic else None)
        self.children, self.couplings, self.created = [], [], 0
        self.sent = {}

    def next_time(self):
        return min((child.next_time() for child in self.children), default=math.inf)

    def carry(self, sent, target):
        return [Message(m.sender, (*m.way, number), to_port, TRANSLATORS[translator](m.value))
                for number, (source, port, to, to_port, translator) in enumerate(self.couplings)
                if to is target for m in sent.get(source, ()) if m.port == port]

    def output(self, run):
        self.sent = {c: c.output(run) for c in self.children if c.next_time() == run.now}
        return self.carry(self.sent, self)

    def deliver(self, run, bag):
        """Yields each atomic that is to make a transition, with its bag."""
        sent, self.sent = self.sent | {self: bag}, {}
        for child in self.children:
            inputs = self.carry(sent, child)
            if inputs or child in sent:
                yield from child.deliver(run, inputs)

    def atomics(self):
        return [atomic for child in self.children for atomic in child.atomics()]


class Atomic(Component):
    def __init__(self, identity, parent, name, kind, seed, span=0):
        super().__init__(identity, parent, name)
        self.kind, self.hash, self.span = kind, seed, span
        self.stamp = self.burst = self.last = self.advance = 0
        self.next = math.inf
        self.jobs, self.young = [], [None, None]

    def next_time(self):
        return self.next

    def atomics(self):
        return [self]

    def deliver(self, _, bag):
        yield self, sorted(bag)

    def stir(self, value):
        self.hash = ((self.hash ^ value & MASK) * 2654435761 + 12345) & MASK
        self.hash ^= self.hash >> 15

    def stir_bag(self, bag):
        for m in bag:
            self.stir(m.value + m.value % 256 + (m.value >> 24) + m.port)
            self.stir(m.sender + (m.sender >> 32))

    def plan(self, now):
        self.burst = self.burst + 1 if self.stamp == now else 0
        self.stamp = now
        self.advance = [0, 0, 1, 1, 2, 3, 5, math.inf][self.hash % 8] + (self.burst > 2)

    def output(self, run):
        if self.kind == DELAY:
            sent = [(2 + self.jobs[0][1] % 2, self.jobs[0][1])]
        else:
            sent = [(2 + (self.hash >> 4 + i) % 2, (self.hash + i) & MASK)
                    for i in range(self.hash % 3)]
        for port, value in sent:
            run.note(self, "output", [(PORTS[port], value)])
        return [Message(self.identity, (i,), *message) for i, message in enumerate(sent)]

    def internal(self, run):
        if self.kind == DELAY:
            del self.jobs[0]
            return
        self.stir(1)
        self.plan(run.now)
        if self.kind == BREEDER:
            self.breed(run)

    def external(self, run, elapsed, bag):
        if self.kind != DELAY:
            self.stir(elapsed)
        self.stir_bag(bag)
        if self.kind != DELAY:
            self.plan(run.now)
        elif len(self.jobs) < 6:
            self.jobs.append((run.now + self.span + self.hash % 3, self.hash))
            self.jobs.sort(key=lambda job: job[0])

    def new_identity(self):
        self.network.created += 1
        return (self.network.identity << 32) + self.network.created

    def breed(self, run):
        which, odd, parent = (self.hash >> 8) % 2, (self.hash >> 9) % 2, self.parent
        young, seed = self.young[which], (self.hash + 7) & MASK
        if young and odd:
            run.removed.append(young)
            self.young[which] = None
        elif young:
            parent.couplings = [c for c in parent.couplings if c[:3] != (self, 2, young)]
            parent.couplings.append((self, 2, young, 0, 1 + (self.hash >> 10) % 2))
        else:
            if odd:
                young = Atomic(self.new_identity(), parent, f"y{self.hash}", PLAIN, seed)
            else:
                young = Coupled(self.new_identity(), parent, f"b{self.hash}")
                inner = Atomic(self.new_identity(), young, "y", PLAIN, seed)
                young.couplings = [(young, 0, inner, 1, 0), (inner, 3, young, 2, 0)]
            parent.couplings += [(self, 2, young, 0, 0), (parent, 0, young, 0, 0),
                                 (young, 2, parent, 2, 0)]
            self.young[which] = young
            run.added += young.atomics()

    def start(self, run):
        if self.kind != DELAY:
            self.plan(run.now)
        self.settle(run, "start", [])

    def transition(self, run, bag):
        imminent = self.next == run.now
        if imminent and bag and self.kind == CONFLUENT:
            self.stir_bag(bag)
            self.internal(run)
        else:
            if imminent:
                self.internal(run)
            if bag:
                self.external(run, 0 if imminent else run.now - self.last, bag)
        kind = "internal" if not bag else "confluent" if imminent else "external"
        self.settle(run, kind, bag)

    def settle(self, run, kind, bag):
        self.last, self.next = run.now, run.now + self.advance
        if self.kind == DELAY:
            self.next = self.jobs[0][0] if self.jobs else math.inf
        run.note(self, kind, [(PORTS[m.port], m.value) for m in bag], self.hash, self.next)


class Run:
    """The root coordinator. `history` has what happened to each atomic, by its path."""

    def __init__(self, root, end):
        self.now = self.step = 0
        self.history = collections.defaultdict(list)
        for atomic in root.atomics():
            atomic.start(self)
        self.step = -1
        while (time := root.next_time()) < end:
            self.now, self.step = time, self.step + 1 if time == self.now else 0
            self.added, self.removed = [], []
            root.output(self)
            for atomic, bag in sorted(root.deliver(self, []), key=lambda pair: pair[0].identity):
                atomic.transition(self, bag)
            for atomic in self.added:
                atomic.start(self)
            for component in self.removed:
                component.parent.children.remove(component)
                for atomic in component.atomics():
                    self.note(atomic, "removed", [])

    def note(self, atomic, kind, messages, state=None, next_time=None):
        self.history[atomic.path].append((self.now, self.step, kind, messages, state, next_time))


def random_model(seed, size):
    """The root, and the same as a list for devs_random.c."""
    draw = random.Random(seed)
    root = Coupled(0, None, "")
    boxes, lines = [root], []
    for identity in range(1, size + 1):
        parent = draw.choice(boxes)
        if draw.random() < 0.2:
            dynamic = int(draw.random() < 0.3)
            boxes.append(Coupled(identity, parent, f"m{identity}", dynamic))
            lines.append(f"c {parent.identity} {dynamic} 0 0 0")
            continue
        kind = draw.choice([PLAIN, CONFLUENT, DELAY, BREEDER if parent.network else DELAY])
        state, span = draw.getrandbits(32), draw.randint(1, 3) * (kind == DELAY)
        Atomic(identity, parent, f"m{identity}", kind, state, span)
        lines.append(f"a {parent.identity} {kind} {state} {span} 0")
    for box in boxes:
        ends = box.children + [box] * (2 if box.parent else 0)
        for _ in range(3 * len(ends) if box.children else 0):
            source, target = draw.choice(ends), draw.choice(ends)
            port = draw.randrange(2) + 2 * (source is not box)
            to_port = draw.randrange(2) + 2 * (target is box)
            if source is not target:
                box.couplings.append((source, port, target, to_port, draw.choice([0, 0, 1, 2])))
                lines.append(f"l {source.identity} {port} {target.identity} {to_port} "
                             f"{box.couplings[-1][4]}")
    return root, "\n".join(lines) + "\n"
