"""A project that takes cwarp in through FetchContent, and installs itself."""

import json
import re
import urllib.parse

import pytest

from .places import REPOSITORY
from .trials import CONSUMER, RING, TRIALS, fingerprint_in


@pytest.fixture(scope="module")
def built(new_account, snapshot):
    """Returns the user, and what could be seen before the clone and the build were removed."""
    user = new_account("fetch")
    user.copy_in(CONSUMER, snapshot)
    url = "file://" + urllib.parse.quote(str(user.home / snapshot.name))
    user(f"""cmake -S consumer -B build -DFROM={url} -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
        cmake --build build --parallel $(nproc)
        ctest --test-dir build --no-tests=error --output-on-failure
        cmake --install build --prefix first""")
    commands = json.loads((user.home / "build/compile_commands.json").read_text())
    targets = re.findall(r"(?m)^\.\.\. (\S+)", user("cmake --build build --target help"))
    user(f"rm -rf build consumer {snapshot.name}; mv first 'my prefix'")
    return user, commands, targets


@pytest.mark.parametrize("trial", TRIALS)
def test_the_command_runs(built, trial):
    TRIALS[trial](built[0], "'my prefix/bin/cwarp'")


def test_the_projects_own_program_and_model_run(built):
    user = built[0]
    assert fingerprint_in(user("'my prefix/bin/program'")) == RING
    said = user("cd 'my prefix'; bin/cwarp run lib/libmodel_network.so --end 50 --lps 2")
    assert fingerprint_in(said) == RING


def test_the_project_gets_exact_arithmetic_and_no_other_flag(built):
    own = [entry["command"] for entry in built[1] if "/_deps/" not in entry["file"]]
    assert len(own) == 3
    for command in own:
        assert "-ffp-contract=off" in command
        assert not re.search("-Wall|-fvisibility|_GNU_SOURCE|-UNDEBUG", command)


def test_the_engine_keeps_its_assertions(built):
    assert "__assert_fail" in built[0]("nm --dynamic 'my prefix/lib/libcwarp.so'")


def test_the_project_gets_no_target_whose_name_it_might_want(built):
    cmakes = {"all", "clean", "depend", "edit_cache", "rebuild_cache", "test", "install",
              "install/local", "install/strip", "list_install_components"}
    others = {name for name in built[2] if not name.startswith("cwarp") and "." not in name}
    assert others - cmakes == {"model_network", "program"}


def test_the_manuals_project_simulates(built, snapshot):
    user = built[0]
    page = (REPOSITORY / "docs/building.md").read_text()
    (user.home / "models/CMakeLists.txt").write_text(re.search(r"(?s)```cmake\n(.*?)```", page)[1])
    user.copy_in(snapshot)
    said = user(f"""cmake -S models -B build "-DCWARP_URL=$HOME/{snapshot.name}"
        cmake --build build --parallel $(nproc) --target simulate""")
    assert fingerprint_in(said) == RING
