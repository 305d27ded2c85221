"""The .deb and the tarball of `make package`, after the clone and the build have gone."""

import re

import pytest

from .places import REPOSITORY
from .trials import CONSUMER, MODELS, RING, TRIALS, fingerprint_in, try_all, try_lesson, try_lua

UNPACK = "mkdir 'my prefix'; tar -xf cwarp-*.tar.gz --strip-components=1 -C 'my prefix'"
UNPACKED = "'my prefix/bin/cwarp'"


@pytest.fixture(scope="module")
def user(new_account, snapshot):
    """The packages' builder, who has them in the home, and the tarball also unpacked."""
    user = new_account("packages")
    user.copy_in(CONSUMER, snapshot)
    user(f"""umask 077; git clone {snapshot.name} 'my clone'
        make -C 'my clone' package CC=gcc WERROR=ON
        umask 022; install -m 644 -t . 'my clone'/build/cwarp*.deb 'my clone'/build/cwarp-*.tar.gz
        rm -rf 'my clone' {snapshot.name}; {UNPACK}""")
    return user


@pytest.mark.parametrize("trial", TRIALS)
def test_the_tarball_runs(user, trial):
    TRIALS[trial](user, UNPACKED)


def test_the_tarball_uses_each_library_that_it_brings(user):
    brought = {path.name for path in (user.home / "my prefix/lib/cwarp/libraries").iterdir()}
    assert "libzmq.so.5" in brought
    for binary in ("bin/cwarp", "lib/libcwarp_jni.so", "lib/cwarp/models/network.so"):
        for name, path in re.findall(r"(\S+) => (.*) \(", user(f"ldd 'my prefix/{binary}'")):
            assert ("/my prefix/" in path) == (name in brought or "cwarp" in name), (binary, path)


def test_the_manuals_models_come_with_it(user):
    for model in ("models/phold.c", "models/devs/shop.c", "bindings/java/examples/Phold.java"):
        assert "fingerprint" in user(f"{UNPACKED} run 'my prefix/share/doc/cwarp/{model}' --end 1")


def test_a_home_and_a_prefix_that_are_read_only_will_do(user):
    user("mkdir locked; cp -R models locked; chmod -R a-w locked 'my prefix'")
    try_all(lambda script: user(f"cd locked; export HOME=$PWD; {script}"), f"../{UNPACKED}")


@pytest.mark.parametrize("compiler", ["gcc -x c -std=c11", "clang -x c -std=c11",
                                      "g++ -x c++ -std=c++11", "clang++ -x c++ -std=c++20"])
def test_pkg_config_builds_a_program_with_every_header(user, compiler):
    headers = " ".join(f"-include {path.name}" for path in (REPOSITORY / "include").glob("*.h"))
    # eval undoes pkg-config's escaping of the spaces.
    said = user(f"""export PKG_CONFIG_PATH="$HOME/my prefix/lib/pkgconfig"
        eval cc -c models/ring.c $(pkg-config --cflags cwarp)
        eval {compiler} -Wall -Wextra -Wpedantic -Werror {headers} consumer/main.cpp -x none \\
            ring.o $(pkg-config --cflags --libs cwarp) -o program
        ./program""")
    assert fingerprint_in(said) == RING


def test_find_package_builds_a_program_and_a_model(user):
    said = user("""cmake -S consumer -B build "-DCMAKE_PREFIX_PATH=$HOME/my prefix"
        cmake --build build; ctest --test-dir build --no-tests=error --output-on-failure
        build/program""")
    assert fingerprint_in(said) == RING


def test_lintian_finds_no_fault(user):
    user("lintian --fail-on error,warning cwarp_*.deb")


def test_in_a_bare_root_the_tarball_runs_all_that_needs_no_compiler(user, new_root):
    root = new_root("tarball")
    root.copy_in(MODELS, *user.home.glob("cwarp-*.tar.gz"))
    root(UNPACK)
    try_lua(root, UNPACKED)
    try_lesson(root, UNPACKED)
    arguments = "run phold --end 5 --lps 2"
    assert fingerprint_in(root(f"{UNPACKED} {arguments}")) == fingerprint_in(
        user(f"{UNPACKED} {arguments}"))
    assert "apt install gcc" in root(f"{UNPACKED} run models/ring.c", expect=2)
    assert "apt install default-jdk" in root(f"{UNPACKED} run models/Ring.java", expect=2)


def test_in_a_bare_root_the_deb_brings_all_that_it_needs_and_leaves_nothing(user, new_root):
    root = new_root("deb")
    root.copy_in(MODELS, *user.home.glob("cwarp_*.deb"))
    apt = "DEBIAN_FRONTEND=noninteractive apt-get -qy"
    root.as_root(f"{apt} update; {apt} install --no-install-recommends /home/user/cwarp_*.deb")
    for trial in TRIALS.keys() - {"java"}:
        TRIALS[trial](root, "cwarp")
    assert "apt install default-jdk" in root("cwarp run models/Ring.java", expect=2)
    root.as_root("cwarp-install --help; cwarp-rehearse --help; dpkg --verify cwarp")
    root.as_root(f"{apt} purge cwarp")
    assert root.as_root("find /usr /etc /var/lib/dpkg -name '*cwarp*'") == ""

    root.as_root(f"{apt} install /home/user/cwarp_*.deb man-db bash-completion")
    try_all(root, "cwarp")
    for command in ("cwarp", "cwarp-install", "cwarp-rehearse"):
        assert "SYNOPSIS" in root(f"man {command}")
    assert " cwarp\n" in root("bash -c '. /usr/share/bash-completion/bash_completion;"
                              "_completion_loader cwarp; complete -p cwarp' | grep -v _minimal")
