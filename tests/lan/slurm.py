"""A real Slurm cluster on the hosts of a rehearsal LAN, which share no files.

The first host has the controller, and is where an ordinary user types commands.
"""

import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import COMMAND_SECONDS, wait_until

CPUS = 4
HOME = "/home/guest"

# As on many real clusters, a task that fails takes its step with it unless srun is told otherwise.
CONFIGURATION = """
ClusterName=test
SlurmctldHost={first}({address})
SlurmUser=root
StateSaveLocation=/run/slurmctld
SlurmdSpoolDir=/var/tmp
SlurmctldLogFile=/run/slurmctld.log
SlurmdLogFile=/run/slurmd.log
MailProg=/bin/true
MpiDefault=none
KillOnBadExit=1
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
{nodes}
PartitionName=all Nodes=ALL Default=YES
"""

# slurmd looks for cgroups even when it uses none, unless it is told their version.
START_NODE = """
set -e
echo CgroupPlugin=cgroup/v1 >/etc/slurm/cgroup.conf
mkdir -p /run/munge
munged --force --key-file /etc/slurm/munge.key --log-file /run/munge.log
"""


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"no {program}")


class Cluster:
    def __init__(self, lan):
        need("munged", "slurmctld", "slurmd", "srun")
        self.lan = lan
        self.first = lan.hosts[0]
        nodes = "\n".join(f"NodeName={host} NodeAddr={lan.address(host)} CPUs={CPUS}"
                          for host in lan.hosts)
        configuration = CONFIGURATION.format(first=self.first, address=lan.address(self.first),
                                             nodes=nodes)
        self.as_root(self.first, "mungekey", "--keyfile", "/etc/slurm/munge.key")
        key = self.path("/etc/slurm/munge.key").read_bytes()
        for host in lan.hosts:
            self.path("/etc/slurm/munge.key", host).write_bytes(key)
            self.path("/etc/slurm/slurm.conf", host).write_text(configuration)
            self.as_root(host, "sh", "-c", START_NODE)
        self.as_root(self.first, "slurmctld")
        for host in lan.hosts:
            self.as_root(host, "slurmd")
        wait_until(self.is_idle, "the nodes to register")

    def path(self, name, host=None):
        """A host's file, as the tests can reach it. A relative name is in the user's home."""
        return Path(f"/proc/{self.lan.pid(host or self.first)}/root{Path(HOME, name)}")

    def as_root(self, host, *command):
        return subprocess.run([*self.lan.prefix(host), *command], stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, text=True, check=True,
                              timeout=COMMAND_SECONDS).stdout

    def as_user(self):
        """What makes a command run as the user, at home on the first host."""
        return [*self.lan.prefix(self.first), "setpriv", "--reuid=guest", "--regid=guest",
                "--init-groups", "env", f"--chdir={HOME}", f"HOME={HOME}"]

    def is_idle(self):
        states = self.as_root(self.first, "sinfo", "--noheader", "--format=%T %D")
        return states == f"idle {len(self.lan.hosts)}\n"
