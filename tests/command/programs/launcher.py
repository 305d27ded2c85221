"""Starts ranks on this machine, and prints their statuses on standard error.

    launcher.py pmi|srun SIZE COMMAND...

With pmi it is like MPICH's mpirun, and with srun like a Slurm that offers no PMI.
"""

import os
import socket
import subprocess
import sys
import threading

kind, size, command = sys.argv[1], int(sys.argv[2]), sys.argv[3:]
barrier = threading.Barrier(size)
board = {}
finalized = []


def answer(asked):
    match asked["cmd"]:
        case "get_my_kvsname":
            return "cmd=my_kvsname kvsname=board"
        case "put":
            assert len(asked["key"]) <= 64 and len(asked["value"]) <= 1024
            board[asked["key"]] = asked["value"]
        case "get":
            return f"cmd=get_result rc=0 msg=success value={board[asked['key']]}"
        case "barrier_in":
            barrier.wait()
            return "cmd=barrier_out"
        case "finalize":
            finalized.append(True)
    return "cmd=done rc=0"


def serve(link):
    for line in link.makefile():
        link.sendall(f"{answer(dict(word.split('=') for word in line.split()))}\n".encode())


def start(rank):
    ours, theirs = socket.socketpair()
    threading.Thread(target=serve, args=[ours], daemon=True).start()
    variables = {
        "pmi": {"PMI_RANK": rank, "PMI_SIZE": size, "PMI_FD": theirs.fileno()},
        "srun": {"SLURM_PROCID": rank, "SLURM_STEP_NUM_TASKS": size, "SLURM_STEP_NUM_NODES": 1,
                 "SLURM_JOB_ID": os.getpid(), "SLURM_STEP_ID": 0},
    }[kind] | {"RANK": rank}
    with theirs:
        return subprocess.Popen(command, pass_fds=[theirs.fileno()],
                                env=os.environ | {k: str(v) for k, v in variables.items()})


statuses = [process.wait() for process in [start(rank) for rank in range(size)]]
print("statuses", *statuses, file=sys.stderr)
if board and min(statuses) >= 0:  # none was killed
    assert len(finalized) == size, "a rank left without finalizing"
