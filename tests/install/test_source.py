"""A source archive, without .git, that an ordinary user builds with clang in a path with spaces."""

import pytest

from .places import IS_ROOT, execute
from .trials import TRIALS, try_all, try_c

MAKE = "make -C 'my source' CC=clang"
BUILT = "'my source/build/bin/cwarp'"


@pytest.fixture(scope="module")
def user(new_account, snapshot):
    user = new_account("source")
    execute(["git", f"--git-dir={snapshot}", "archive", "--prefix=my source/", "main", "-o",
             user.home / "source.tar"])
    user(f"tar -xf source.tar; {MAKE} >log 2>&1 || {{ cat log; exit 1; }}")
    return user


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir())


def test_the_build_tree_runs_everything(user):
    assert "clang version" in user("readelf -p .comment 'my source/build/lib/libcwarp.so'")
    try_all(user, BUILT)


def test_clang_warns_of_nothing(user):
    assert user("grep -i 'warning[: ]' log || true") == ""


def test_the_build_leaves_the_source_alone_and_is_not_repeated(user):
    assert not {"Building", "Compiling", "Linking", "Generating"} & set(
        user(f"{MAKE} | grep -v '^-- '").split())
    listed = user("tar -tf source.tar | grep -v '/$'").replace("my source/", "").splitlines()
    present = files_in(user.home / "my source")
    assert [name for name in present if not name.startswith("build/")] == sorted(listed)


def test_an_installation_needs_neither_the_source_nor_its_first_place(user):
    user(f"umask 077; {MAKE} install PREFIX=\"$HOME/first\"; mv first 'my prefix'")
    assert user("find 'my prefix' ! -type l ! -perm -o=r") == ""
    user("mv 'my source' hidden; mkdir bin; ln -s '../my prefix/bin/cwarp' bin/simulate")
    try:
        try_all(user, 'PATH="$HOME/bin:$PATH" simulate')
    finally:
        user("mv hidden 'my source'")


@pytest.mark.parametrize("make, folder", [
    (f"{MAKE} PREFIX=\"$HOME/a b\"", "a b"),
    (f"{MAKE} 'PREFIX=~/tilde'", "tilde"),
    (f"{MAKE} PREFIX=../relative", "relative"),
    (f"PREFIX=\"$HOME/variable\" {MAKE}", "variable"),
    (f"{MAKE} DESTDIR=\"$HOME/a stage\"", "a stage/usr/local"),
], ids=["spaces", "tilde", "relative", "variable", "destdir"])
def test_uninstall_removes_what_install_put_there_and_no_more(user, make, folder):
    user(f"{make} install; '{folder}/bin/cwarp' run phold --end 1")
    others = ["bin/cwarp-mine", "lib/cwarp/models/mine.so"]
    user(f"cd '{folder}'; touch {' '.join(others)}")
    assert "Removed" in user(f"{make} uninstall")
    assert files_in(user.home / folder) == others
    assert not (user.home / folder / "share/cwarp").exists()


@pytest.mark.skipif(not IS_ROOT, reason="it needs root, to stand for sudo")
def test_the_build_is_still_the_users_after_root_has_installed_it(user):
    user("rm -f 'my source'/build/install_manifest*")
    for target in ("install", "uninstall"):
        execute(["sh", "-c", f"{MAKE} {target} PREFIX=../roots"], cwd=user.home,
                env={"PATH": user.env["PATH"]})
    user(f"touch 'my source/CMakeLists.txt' 'my source/cli/main.c'; {MAKE} install PREFIX=../own")
    user(f"{MAKE} uninstall PREFIX=../own")
    assert user("find 'my source' -type d -user root") == ""


def test_uninstall_says_if_nothing_is_there(user):
    assert "is not installed in" in user(f"{MAKE} uninstall PREFIX=/nowhere", expect=2)


@pytest.mark.parametrize("part, lost, command, library", [
    ("JAVA", "java", "run models/Ring.java", None),
    ("LUA", "lua", "run models/sum.lua", "liblua"),
    ("VIEWER", "lesson", "learn straggler", "libmicrohttpd"),
])
def test_each_optional_part_can_be_off(user, part, lost, command, library):
    options = " ".join(f"-DCWARP_{name}={'OFF' if name == part else 'ON'}"
                       for name in ("JAVA", "LUA", "VIEWER"))
    user(f"{MAKE} install PREFIX=\"$HOME/no-{lost}\" CMAKE_ARGS='{options}'")
    installed = f"no-{lost}/bin/cwarp"
    for cwarp in (BUILT, installed):
        assert "was built without" in user(f"{cwarp} {command}", expect=2)
    for name in TRIALS.keys() - {lost}:
        TRIALS[name](user, installed)
    assert not library or library not in user(f"ldd {installed}")


def test_all_optional_parts_can_be_off(user):
    options = "-DCWARP_JAVA=OFF -DCWARP_LUA=OFF -DCWARP_VIEWER=OFF -DCWARP_BENCH=OFF"
    user(f"{MAKE} CMAKE_ARGS='{options}'")
    try_c(user, BUILT)


def test_a_part_that_is_demanded_but_missing_stops_the_build(user):
    said = user("JAVA_HOME=/nowhere cmake -S 'my source' -B other -DCWARP_JAVA=ON", expect=1)
    assert "install JDK 17" in " ".join(said.split())
    assert "Java is off" in user("JAVA_HOME=/nowhere cmake other -DCWARP_JAVA=AUTO")


def test_the_jdk_is_remembered_for_when_sudo_hides_it(user):
    hidden = "unset JAVA_HOME; cmake '-DCMAKE_IGNORE_PATH=/usr/bin;/bin;/usr/local/bin' another"
    user("JAVA_HOME=/nowhere cmake -S 'my source' -B another -DCWARP_TESTS=OFF")
    assert "Java is off" in user(hidden)
    user("cmake -UCMAKE_IGNORE_PATH another")
    assert "Java is off" not in user(hidden)
