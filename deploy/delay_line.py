"""Delays Ethernet frames for the rehearsal LAN: what is sent to a tap device comes back later.

    delay_line.py FIFO TAP...

Each line written to FIFO sets the delay and the jitter, in seconds. Not every kernel has netem,
and VDE's wirefilter counts whole milliseconds, which is more than a LAN's delay.
"""

import contextlib
import fcntl
import heapq
import itertools
import os
import random
import select
import struct
import sys
import time

# From linux/if_tun.h. With offloading, TCP's large segments pass whole, which saves much CPU.
TUNSETIFF, TUNSETOFFLOAD = 0x400454CA, 0x400454D0
IFF_TAP, IFF_NO_PI, IFF_VNET_HDR = 0x2, 0x1000, 0x4000
CHECKSUMS_AND_SEGMENTATION = 0x7
ADDRESSES = slice(10, 22)  # the receiver's and the sender's, after the offloading header
LARGEST_FRAME = 66000


def attach(name: str) -> int:
    tap = os.open("/dev/net/tun", os.O_RDWR)
    request = struct.pack("16sH22x", name.encode(), IFF_TAP | IFF_NO_PI | IFF_VNET_HDR)
    fcntl.ioctl(tap, TUNSETIFF, request)
    fcntl.ioctl(tap, TUNSETOFFLOAD, CHECKSUMS_AND_SEGMENTATION)
    return tap


def serve(settings: int, taps: list[int]) -> None:
    delay = jitter = 0.0
    waiting: list[tuple[float, int, int, bytes]] = []
    latest: dict[bytes, float] = {}  # a switch keeps the order of frames between two hosts
    arrivals = itertools.count()
    while True:
        pause = max(0.0, waiting[0][0] - time.monotonic()) if waiting else None
        for source in select.select([settings, *taps], [], [], pause)[0]:
            data = os.read(source, LARGEST_FRAME)
            if source == settings:
                delay, jitter = map(float, data.splitlines()[-1].split())
                continue
            due = time.monotonic() + delay + random.uniform(-jitter, jitter)
            due = latest[data[ADDRESSES]] = max(due, latest.get(data[ADDRESSES], 0.0))
            heapq.heappush(waiting, (due, next(arrivals), source, data))
        while waiting and waiting[0][0] <= time.monotonic():
            _, _, tap, frame = heapq.heappop(waiting)
            os.write(tap, frame)


if __name__ == "__main__":
    with contextlib.suppress(PermissionError):  # busy cores would otherwise add milliseconds
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    serve(os.open(sys.argv[1], os.O_RDWR), [attach(name) for name in sys.argv[2:]])
