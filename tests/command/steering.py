"""What the tests of steering share. Their model is programs/steered.c."""

import importlib
import json
import shutil
import subprocess
import sys

import pytest
from conftest import COMMAND_SECONDS, REPOSITORY
from runs import PROGRAMS

STEERED = PROGRAMS / "steered.c"
ASKER, TELLER = 3, 5


def ctl(cwarp, *order, folder="run", expect=0):
    return json.loads(cwarp("ctl", folder, *order, "--json", expect=expect).stdout)


def start_paused(cwarp, *options, folder="run", model=STEERED):
    running = cwarp.start("run", model, "--dir", folder, "--paused", *options)
    running.wait_until((cwarp.folder / folder / "control").exists, "the run to listen")
    return running


def told(output):
    """The time, count and sum after each of the teller's events."""
    return [tuple(map(float, line.split()[1:])) for line in output.splitlines()
            if line.startswith("told ")]


def schema(cwarp):
    pytest.importorskip("google.protobuf")
    if not shutil.which("protoc"):
        pytest.skip("there is no protoc")
    if "control_pb2" not in sys.modules:
        subprocess.run(["protoc", f"-I{REPOSITORY}/proto", f"--python_out={cwarp.cache.parent}",
                        "control.proto"], check=True, timeout=COMMAND_SECONDS)
        sys.path.append(str(cwarp.cache.parent))
    return importlib.import_module("control_pb2")


class Client:
    """Speaks the protocol itself, as docs/steering.md describes it."""

    def __init__(self, cwarp, folder="run"):
        zmq = pytest.importorskip("zmq")
        self.messages = schema(cwarp)
        file = cwarp.folder / folder / "control"
        invitation = self.messages.Invitation.FromString(file.read_bytes())
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        self.socket.linger = self.orders = 0
        self.socket.reconnect_ivl = 1_000_000  # by then the port may be another's
        self.socket.rcvtimeo = COMMAND_SECONDS * 1000
        self.socket.curve_serverkey = invitation.server_key
        self.socket.curve_publickey = invitation.public_key
        self.socket.curve_secretkey = invitation.secret_key
        self.socket.connect(invitation.endpoint)
        self.news = []

    def receive(self):
        while not (frame := self.socket.recv()):
            pass
        return self.messages.Reply.FromString(frame)

    def tell(self, verb, version=1, **details):
        self.orders += 1
        order = self.messages.Order(version=version, id=self.orders, verb=verb, **details)
        self.socket.send(order.SerializeToString())

    def ask(self, verb, refused=False, **details):
        self.tell(verb, **details)
        while (reply := self.receive()).id != self.orders:
            self.news.append(reply)
        assert bool(reply.error) == refused, reply
        return reply

    def next(self, part):
        """The next reply without an id that has this part."""
        while True:
            reply = self.news.pop(0) if self.news else self.receive()
            if not reply.id and reply.HasField(part):
                return getattr(reply, part)

    def set_gain(self, entity, gain, **details):
        return self.ask("SEND", entity=entity, payload={"kind": 1, "field": [f"gain={gain}"]},
                        **details).time

    def answer(self, request, gain):
        self.ask("ANSWER", entity=request.entity, request=request.number,
                 payload={"field": [f"gain={gain}"]})

    def fields(self, entity):
        return dict(field.split("=") for field in self.ask("QUERY", entity=entity).sight[0].field)

    def sights_to_the_end(self):
        while not any(reply.status.state == reply.status.ENDED for reply in self.news[-1:]):
            self.news.append(self.receive())
        return [sight for reply in self.news for sight in reply.sight]
