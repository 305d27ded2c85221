"""What shows only between real machines: addresses, guests and the mirror."""

import re
import signal
import subprocess
from pathlib import Path

from conftest import SOAK, wait_until
from lans import make_lan, shell  # noqa: F401
from runs import (
    SLOW,
    ZOO,
    assert_goes_on,
    assert_resumes,
    end_beyond,
    plain_only,
    result,
    soak_only,
)

PACED = ("--rsh", """sh -c 'exec ssh "$1" "PACE=10 $2"' sh""")
ENDLESS = (ZOO, "--dir", "kept", "--checkpoint-every", 0.05)
pytestmark = plain_only  # its settings would not reach the hosts


def is_idle(lan, node):
    return "cwarp" not in shell(lan, node, "cat /proc/[0-9]*/comm; ls /tmp", expect=None)


@soak_only
def test_wrong_addresses_are_passed_over_and_a_firewall_is_obeyed(cwarp, make_lan):  # noqa: F811
    lan = make_lan(2, ipv6=True)
    for number, node in enumerate(lan.nodes):  # IPv4 comes first: one leads home, one nowhere
        shell(lan, node, "ip link add docker0 up type bridge; ip address add dev docker0 "
                         f"203.0.113.1/24; ip address add dev docker0 203.0.113.{number + 2}/24")
    lan.firewall(range(40000, 40003))
    no_hint = ("--rsh", """sh -c 'exec ssh "$1" "SSH_CONNECTION= $2"' sh""")
    lan.host_file.write_text("host1:2\nhost2\n")
    run = cwarp("run", "phold", "--end", 3, "--hosts", lan.host_file, "--ports", "40000-40002",
                *no_hint, prefix=lan.prefix(), expect=0)
    assert result(run) == result(cwarp("run", "phold", "--end", 3))
    assert "warning" not in run.stderr and not lan.dropped()["firewall"]


def test_mirror_outlives_the_coordinator_and_its_disk(cwarp, make_lan):  # noqa: F811
    lan = make_lan(2)
    running = cwarp.start("run", *ENDLESS, "--hosts", lan.host_file, *PACED, prefix=lan.prefix())
    announced = r"(\w+) keeps a copy of the run\. .*: cwarp resume (\S+)"
    keeper, mirror = running.wait_until(lambda: re.search(announced, running.stderr)).groups()
    running.wait_until(lambda: int(shell(lan, keeper, f"wc -l <{mirror}/output.txt")) > 500)
    assert shell(lan, keeper, f"stat -c %a {mirror}") == "700\n"

    if SOAK:
        lan.cut("head")
    else:  # which the agents see sooner
        running.kill()
    wait_until(lambda: all(is_idle(lan, host) for host in lan.hosts), "the agents to give up")
    running.kill()
    end = end_beyond(cwarp.folder / "kept")
    shell(lan, keeper, f"cp -a {mirror} /root/unused")
    resumed = shell(lan, keeper, f"runuser -u guest -- cwarp resume {mirror} --end {end}")
    whole = cwarp("run", ZOO, "--end", end, expect=0).stdout
    assert shell(lan, keeper, f"cat {mirror}/output.txt") == whole
    assert whole.endswith(resumed) and len(resumed) < len(whole)

    lan.heal()
    again = ("resume", "kept", "--end", end, "--hosts", lan.host_file)
    cwarp(*again, prefix=lan.prefix(), expect=0)
    assert shell(lan, keeper, f"cat {mirror}/output.txt") == whole, "it was the user's by then"
    shell(lan, keeper, f"rm -r {mirror}; mv /root/unused {mirror}")
    cwarp(*again, prefix=lan.prefix(), expect=0)
    assert shell(lan, keeper, "ls /var/tmp") == ""


def test_classroom(cwarp, make_lan):  # noqa: F811
    lan = make_lan(2)
    running = cwarp.start("run", *ENDLESS, "--join", 2, prefix=lan.prefix(), env=SLOW)
    invitation = running.wait_until(lambda: re.search(r"cwarp join (\S+)\n", running.stderr))[1]

    def join(host, *arguments, env=(), **how):
        prefix = (*lan.prefix(host), "PACE=10", *env)
        return cwarp.start("join", *arguments, program="cwarp", prefix=prefix, **how)

    assert "needs a C compiler" in join("host1", invitation, env=["CC=none"]).wait(3).stderr
    first = join("host1", invitation, "--slots", 2)
    running.wait_until(lambda: "host1 has joined with 2 slots (1 of 2)" in running.stderr)
    (agent,) = (pid for pid in lan.processes("host1")
                if Path(f"/proc/{pid}/cmdline").read_text().startswith("cwarp\0join"))
    assert invitation[-20:] not in Path(f"/proc/{agent}/cmdline").read_text()
    second = join("host2", stdin=subprocess.PIPE)
    with second.process.stdin as pasted:
        pasted.write(f"  cwarp join {invitation}\r\n".encode())
    assert_goes_on(running)
    assert "no open seat" in join("host2", invitation).wait(2).stderr

    first.signal_group(signal.SIGINT)
    wait_until(lambda: is_idle(lan, "host1"), "the guest to leave")
    assert_goes_on(running)
    third = join("host1", invitation)
    running.wait_until(lambda: shell(lan, "host1", "cat /proc/[0-9]*/cmdline", expect=None)
                       .count("serve-lp"))
    assert_goes_on(running)
    running.signal(signal.SIGINT)
    summary = running.wait(expect=130).summary
    assert (summary["restarts"], summary["lps"]) == (1, 2)
    for guest in (second, third):
        assert "The run has stopped: interrupted" in guest.wait(expect=0).stderr
    assert_resumes(cwarp, cwarp.folder / "kept")
