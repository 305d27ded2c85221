"""The .deb and the tarball, really installed on hosts that have no cwarp."""

import gzip
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import REPOSITORY
from lans import root_of, shell
from manual import blocks_of
from runs import PROGRAMS, ZOO


@pytest.fixture(scope="module")
def packages(cwarp_path, tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    subprocess.run(["cpack", "-B", folder], cwd=cwarp_path.parents[1], check=True, timeout=150)
    return {"deb": next(folder.glob("*.deb")), "tarball": next(folder.glob("*.tar.gz"))}


@pytest.fixture
def bare(make_lan):
    return make_lan(4, bare=True)


@pytest.fixture
def install(cwarp, bare, tmp_path):
    def call(package, hosts, *options, expect=0, encoding="utf-8"):
        (tmp_path / "hosts").write_text(hosts, encoding=encoding)
        return cwarp(package, "--hosts", "hosts", "--cwarp", cwarp.path, *options, expect=expect,
                     program=REPOSITORY / "deploy/install.py", prefix=bare.prefix(), timeout=150)

    return call


def assert_runs_models(cwarp, lan, command):
    """On the first host alone, and then from the head node on the hosts of the file."""
    assert shell(lan, "head", f"ssh host1 {shlex.quote(command)} run phold --end 1 --lps 2 2>&1")
    for model in (ZOO, PROGRAMS / "Bazaar.java"):
        run = cwarp("run", model, "--end", 9, "--hosts", "hosts", prefix=lan.prefix(), expect=0,
                    timeout=120)
        assert run.stdout == cwarp("run", model, "--end", 9, expect=0).stdout != ""


def test_the_deb_installs_as_root_or_with_sudo(cwarp, bare, install, packages, java):
    database = Path("/var/lib/dpkg/info/cwarp.list")
    had_it = database.exists()
    run = install(packages["deb"], "root@host1:2\r\n# two\r\nadmin@host2 slots=1\r\n",
                  encoding="utf-16")
    assert sorted(line.partition(": installed cwarp")[0] for line in run.stdout.splitlines()) == [
        "admin@host2", "root@host1"]
    assert database.exists() == had_it
    assert shell(bare, "host2", "dpkg --verify cwarp; cwarp-rehearse --help; cwarp-install --help")
    assert_runs_models(cwarp, bare, "cwarp")
    shell(bare, "host2", "dpkg --purge cwarp && ! ls -d /usr/share/cwarp && ! ls /usr/lib/*cwarp*")


def test_the_tarball_needs_neither_root_nor_libraries(cwarp, bare, install, packages, java):
    for host in ("host1", "host2"):
        shell(bare, host, "cd /usr/lib/*-linux-gnu/pkgconfig/.. && "
                          "rm libzmq.* liblmdb.* libprotobuf-c.* libsodium.* libdw[.-]* libnorm.*")
    for _ in range(2):  # the second replaces the first
        run = install(packages["tarball"], "host1\nhost2\n")
    assert run.stdout.count(" in /home/guest/.local/bin\n") == 2
    assert shell(bare, "host1", "ls -A /tmp /home/guest/.local").split() == [
        "/home/guest/.local:", "bin", "include", "lib", "share", "/tmp:"]
    assert_runs_models(cwarp, bare, ".local/bin/cwarp")


def test_each_failure_is_named_and_stops_no_other_host(bare, install, packages):
    bare.remove("host3")
    run = install(packages["deb"], "guest@host1\nroot@host2\nhost3\nnobody@host4\nhost5", expect=3)
    assert run.stdout.startswith("root@host2: installed")
    for host, why in (("guest@host1", "no sudo"), ("host3", "connect to host"),
                      ("nobody@host4", "Permission denied"), ("host5", "resolve")):
        assert why in run.stderr.partition(f"{host}: failed: ")[2].splitlines()[0]
    assert "failed on 4 of 5: guest@host1 host3 nobody@host4 host5\n" in run.stderr


def test_a_package_for_another_cpu_is_refused(bare, install, packages, tmp_path):
    subprocess.run(["sh", "-ec", f"""
        dpkg-deb --raw-extract {packages["deb"]} deb
        sed -i 's/^Architecture: .*/Architecture: m68k/' deb/DEBIAN/control
        dpkg-deb -Znone --build deb other.deb
        printf '\\004' | dd of=deb/usr/bin/cwarp bs=1 seek=18 conv=notrunc
        tar -czf other.tar.gz -C deb usr/bin/cwarp"""], cwd=tmp_path, check=True)
    assert "is for m68k, but the host is" in install("other.deb", "root@host1", expect=3).stderr
    assert "for another CPU" in install("other.tar.gz", "host1", expect=3).stderr
    assert shell(bare, "host1", "find /home/guest /tmp ! -type d") == ""


def test_names_stay_text_and_rsh_replaces_ssh(bare, install, packages, tmp_path):
    rsh = tmp_path / "my rsh"
    rsh.write_text('#!/bin/sh\nprintf "%s\\n" "$1" "$2" >called\nexec ssh host1 "$3"\n')
    rsh.chmod(0o755)
    host, prefix = "$(touch${IFS}x);'`y`", "a b'$(touch x)"
    install(packages["tarball"], host, "--rsh", "'./my rsh' -x", "--prefix", f"~/{prefix}")
    assert (tmp_path / "called").read_text() == f"-x\n{host}\n"
    assert shell(bare, "host1", "ls /home/guest") == f"{prefix}\n"
    assert not (tmp_path / "x").exists()


def test_bad_input_is_refused_before_any_host_is_tried(install, packages, tmp_path):
    (tmp_path / "cut.tar.gz").write_bytes(packages["tarball"].read_bytes()[:99999])
    (tmp_path / "text.gz").write_bytes(gzip.compress(b"text"))
    for package, hosts, options, message in (
        (packages["deb"], "host1\n-oProxyCommand=x", (), "hosts:2: "),
        (packages["deb"], "host1", ("--prefix", "/opt"), "--prefix is for the tarball"),
        (packages["deb"], "host1", ("--rsh", "absent"), "no command 'absent'"),
        ("absent.deb", "host1", (), "can't read absent.deb"),
        ("cut.tar.gz", "host1", (), "is not a whole"),
        ("text.gz", "host1", (), "is not a whole"),
    ):
        assert message in install(package, hosts, *options, expect=2).stderr


def test_the_manuals_rehearsal_works_from_a_moved_tarball(cwarp, make_lan, packages, tmp_path):
    subprocess.run(["tar", "-xf", packages["tarball"]], cwd=tmp_path, check=True)
    prefix = next(tmp_path.glob("cwarp-*")).rename(tmp_path / "moved here")
    script = next(block for _, block in blocks_of("docs/lan.md") if "cwarp-rehearse" in block)
    env = {"PATH": f"{prefix}/bin:/usr/bin:/bin"}
    try:
        run = cwarp("-ec", script, program="/bin/sh", env=env, expect=0)
    finally:
        cwarp("lab", "down", program=prefix / "bin/cwarp-rehearse")
    assert cwarp("run", "phold", "--end", 20).summary["fingerprint"] in run.stderr
    assert "on 4 LPs" in run.stderr and "removed" in run.stdout
    assert list(tmp_path.iterdir()) == [prefix] and not list(prefix.rglob("__pycache__"))
    cwarp("check", "phold", "-p", "entities=8", "--end", 5, program=prefix / "bin/cwarp", expect=0)


def test_the_daemons_that_these_tests_install_are_not_started(make_lan):
    lan = make_lan(1, bare=True)
    root = root_of(lan, "host1")
    shutil.copy(REPOSITORY / "scripts/install_packages.sh", root)
    (root / "usr/bin/apt-get").write_text("""#!/bin/sh
        case $* in *install*)
            /usr/sbin/policy-rc.d ssh start; echo "policy $?"
            touch /etc/systemd/system/test.wants/new; mv /ping /usr/bin
        esac""")
    said = shell(lan, "host1", """set -e; rm -f /usr/sbin/policy-rc.d; mv /usr/bin/ping /
        mkdir -p /etc/systemd/system/test.wants; cd /etc/systemd/system/test.wants; touch old
        /install_packages.sh lan; ls; ! test -e /usr/sbin/policy-rc.d""")
    assert said == "policy 101\nold\n"
