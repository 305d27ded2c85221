"""Launching over real ssh, on the kinds of network and configuration that people have."""

import re
import time
from pathlib import Path

import pytest
from conftest import wait_until
from lans import Trial, root_of, shell, with_thread


def listening_ports(lan, node):
    """Those that other nodes can reach, which that for steering is not."""
    listed = shell(lan, node, "ss -Hltn not src 127.0.0.1").splitlines()
    return {int(line.split()[3].rpartition(":")[2]) for line in listed} - {22}


def test_ipv6_only(cwarp, make_lan):
    lan = make_lan(ipv6=True)
    lan.host_file.write_text(f"host1\n{lan.address('host2')}\n[{lan.address('host3')}]:2\n"
                             f"admin@{lan.address('host4')} slots=1\n")
    assert shell(lan, "host1", "ip -4 address show scope global") == ""
    assert Trial(cwarp, lan).start().finish().summary["lps"] == 5


def test_several_interfaces_of_which_few_lead_anywhere(cwarp, make_lan):
    lan = make_lan(second_network=True)
    for node in lan.nodes:  # as Docker gives every machine the same address
        shell(lan, node, "ip link add dock up type bridge; ip address add 203.0.113.1/24 dev dock")
    shell(lan, "host1", "ip link delete eth0")
    shell(lan, "host2", "ip route replace blackhole 192.0.2.3")
    shell(lan, "host4", "ip link set eth0 down")
    lan.host_file.write_text("host1-b\nhost2\nhost3\nhost4-b\n")
    trial = Trial(cwarp, lan).start()
    peers = shell(lan, "host2", "ss -Htn state established")
    assert lan.address("host3", 1) in peers and lan.address("head") in peers
    assert trial.finish().summary["restarts"] == 0


def test_a_firewall_that_opens_only_the_ports(cwarp, lan):
    ports = range(40000, 40004)
    lan.firewall(ports)
    refused = cwarp("run", "phold", "--hosts", lan.host_file, prefix=lan.prefix(), expect=3)
    assert "--ports" in refused.stderr and lan.dropped()["firewall"] > 0
    lan.host_file.write_text("host1:3\nhost2\nhost3\nhost4\n")
    trial = Trial(cwarp, lan).start("--ports", "40000-40003", "--patience", 4)
    assert all(set() < listening_ports(lan, node) <= set(ports) for node in lan.nodes)
    lan.remove("host4")  # the next attempt has to find the same ports free
    assert trial.finish().summary["restarts"] >= 1


def test_steering_leaves_the_ports_to_the_lps(cwarp, lan):
    lan.host_file.write_text("localhost:9\n")
    run = cwarp("run", "phold", "--end", 0.5, "--hosts", lan.host_file, "--ports", "40000-40010",
                "--dir", lan.folder.parent / "kept", prefix=lan.prefix(), expect=0)
    assert run.summary["lps"] == 9


def test_the_users_ssh_config_is_honoured(cwarp, lan):
    config = lan.home / ".ssh/config"
    config.write_text("""
        Host alias
            HostName host1
            User admin
            RequestTTY force
        Host behind
            HostName host2
            ProxyJump host3
        Host host4
            ControlMaster auto
            ControlPath /run/control
            ControlPersist yes
        """ + config.read_text())
    (root_of(lan, "host3") / "root/.bashrc").write_text("echo Welcome; printf 'no line end'\n")
    lan.host_file.write_text("alias\nbehind\nroot@host3 slots=2\nhost4\nhead\n")
    trial = Trial(cwarp, lan).start()
    users = [shell(lan, host, "ps -o user= -C cwarp").split() for host in lan.hosts]
    assert users == [["admin"] * 2, ["guest"] * 2, ["root"] * 3, ["guest"] * 2]
    assert with_thread(lan, "head", "lp") and trial.finish().summary["lps"] == 6


def test_no_secret_shows_and_strangers_change_nothing(cwarp, lan, tmp_path):
    rsh = tmp_path / "rsh"
    rsh.write_text('#!/bin/bash\nexec ssh "$@" < <(tee "invitation-$1")\n')
    rsh.chmod(0o755)
    trial = Trial(cwarp, lan).start("--rsh", rsh)
    secrets = [re.search(r"([0-9a-f]{64})..$", path.read_text())[1]
               for path in tmp_path.glob("invitation-*")]
    assert len(set(secrets)) == 4
    shown = b"".join(Path(f"/proc/{pid}/{part}").read_bytes() for node in lan.nodes
                     for pid in with_thread(lan, node, "cwarp") + with_thread(lan, node, "ssh")
                     for part in ("cmdline", "environ"))
    shown += (trial.dir / "run.pb").read_bytes() + trial.running.stderr.encode()
    assert b"--hosts" in shown
    assert not any(text.encode() in shown or bytes.fromhex(text) in shown for text in secrets)
    for host in lan.hosts:
        search = "find /tmp /var/tmp /dev/shm /home -type f -user guest"
        assert shell(lan, host, search)
        assert shell(lan, host, f"runuser -u admin -- {search} -readable", expect=1) == ""

    doors = [(node, port) for node in ("head", "host1") for port in listening_ports(lan, node)]
    for node, port in doors:
        shell(lan, "host4", f"bash -c 'head -c 999 /dev/urandom >/dev/tcp/{node}/{port}'", None)
        trial.await_saying(f"on port {port}")
    assert len(doors) == 4 and trial.finish().summary["restarts"] == 0


@pytest.mark.parametrize("node, harm, message", [
    ("host3", "ip link delete eth0", "No route to host"),
    ("host3", "kill $(cat /run/sshd.pid)", "Connection refused"),
    ("host3", "kill -STOP $(cat /run/sshd.pid)", "no answer"),
    ("host3", ": >/etc/ssh/rehearsal/authorized_keys", "Permission denied"),
    ("host3", "rm /usr/local/bin/cwarp", "cwarp is not on the PATH"),
    ("host3", "rm /usr/bin/cc", "needs a C compiler"),
    ("host3", "mount -t tmpfs -o size=8k tmpfs /tmp", "No space left"),
    ("head", "sed -i /host3/d /etc/hosts", "Could not resolve"),
], ids=["unreachable", "no sshd", "hung sshd", "refused key", "no cwarp", "no compiler",
        "full disk", "unknown name"])
def test_a_failed_launch_names_the_host_and_cleans_up(cwarp, lan, node, harm, message):
    shell(lan, node, harm)
    trial = Trial(cwarp, lan)
    began = time.monotonic()
    run = trial.launch().running.wait(expect=3)
    assert time.monotonic() - began < 30  # ssh by itself would wait for minutes
    assert message in run.stderr.partition("host3")[2] and not run.stdout
    wait_until(lambda: not any(with_thread(lan, each, name) for each in lan.nodes
                               for name in ("cwarp", "ssh")), "all to end", timeout=30)
    assert not any(shell(lan, host, "find /tmp /var/tmp -mindepth 1") for host in lan.hosts)
    assert not trial.dir.exists() or "cwarp resume" in run.stderr


def test_an_agent_ends_if_the_run_did_just_as_it_arrived(cwarp, make_lan):
    lan = make_lan(1)
    root = root_of(lan, "host1")
    (root / "hold.c").write_text("""
        #define _GNU_SOURCE
        #include <dlfcn.h>
        #include <fcntl.h>
        #include <unistd.h>
        int zmq_socket_monitor(void *socket, const char *name, int events)
        {
            for (creat("/tmp/held", 0600); access("/tmp/go", F_OK) != 0;)
                usleep(10000);
            int (*real)(void *, const char *, int) = dlsym(RTLD_NEXT, "zmq_socket_monitor");
            return real(socket, name, events);
        }""")
    shell(lan, "host1", "cc -shared -fPIC hold.c -o hold.so && echo /hold.so >etc/ld.so.preload")
    running = Trial(cwarp, lan).launch().running
    running.wait_until((root / "tmp/held").exists)
    running.kill()
    wait_until(lambda: not shell(lan, "host1", "ss -Htn state close-wait state established"))
    assert with_thread(lan, "host1", "cwarp")
    (root / "tmp/go").touch()
    wait_until(lambda: not with_thread(lan, "host1", "cwarp"), "the agent to end", timeout=30)
