"""An external module that keeps a tank of tank.c near a level, and sets the paused run going.

    protoc --python_out=. control.proto
    python3 controller.py DIR ENTITY LEVEL
"""

import sys
from pathlib import Path
from typing import Any

import zmq
from control_pb2 import Invitation, Order, Payload, Reply, Status  # type: ignore[import]

PATIENCE_MILLISECONDS = 5000  # a living run sends an empty frame ten times a second


class Run:
    def __init__(self, folder: Path) -> None:
        invitation = Invitation.FromString((folder / "control").read_bytes())
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        self.socket.linger = 0
        self.socket.curve_serverkey = invitation.server_key
        self.socket.curve_publickey = invitation.public_key
        self.socket.curve_secretkey = invitation.secret_key
        self.socket.connect(invitation.endpoint)
        self.orders = 0

    def order(self, verb: str, **details: Any) -> None:
        self.orders += 1
        self.socket.send(Order(version=1, id=self.orders, verb=verb, **details).SerializeToString())

    def reply(self) -> Reply:
        while self.socket.poll(PATIENCE_MILLISECONDS):
            if frame := self.socket.recv():
                return Reply.FromString(frame)
        sys.exit("the run doesn't answer")


def control(run: Run, entity: int, target: float) -> None:
    run.order("ATTACH", entity=entity)
    while (reply := run.reply()).status.state != Status.ENDED:
        # The run doesn't wait for an answer that is due after its end.
        if reply.error and reply.error != "the run has ended":
            sys.exit(reply.error)
        if reply.id == 1:  # attached
            run.order("GO")
        if reply.HasField("request"):
            fields = dict(field.split("=", 1) for field in reply.request.payload.field)
            inflow = max(0.0, target - 0.75 * float(fields["level"]))
            run.order("ANSWER", entity=entity, request=reply.request.number,
                      payload=Payload(field=[f"inflow={inflow}"]))


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    try:
        control(Run(Path(sys.argv[1])), int(sys.argv[2]), float(sys.argv[3]))
    except (OSError, ValueError) as error:
        sys.exit(str(error))
