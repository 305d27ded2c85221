"""The tests that `make install-test` runs. They build the working tree anew, as its users would.

CWARP_WORKSHOP names a folder, which all users can reach, for the tests to work in and to leave as
it is. The next run then reuses its bare Debian root and, if there is ccache, what was compiled.
"""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite(f"{__package__}.trials")

from .places import IS_ROOT, REPOSITORY, Account, bootstrap, copy_root, execute  # noqa: E402
from .trials import MODELS  # noqa: E402


@pytest.fixture(scope="session")
def workshop():
    """Not pytest's own folder, which other users can't enter."""
    usual = os.umask(0o022)
    if named := os.environ.get("CWARP_WORKSHOP"):
        os.makedirs(named, exist_ok=True)
        yield Path(named).resolve()
    else:
        with tempfile.TemporaryDirectory(prefix="cwarp-install-") as folder:
            os.chmod(folder, 0o755)
            yield Path(folder)
    os.umask(usual)


@pytest.fixture(scope="session")
def new_account(workshop):
    def make(name):
        home = workshop / f"home of {name}"
        if home.exists():
            execute(["chmod", "-R", "u+w", home])
            shutil.rmtree(home)
        account = Account(home)
        account.copy_in(MODELS)
        if shutil.which("ccache"):
            cache = workshop / "ccache"
            cache.mkdir(exist_ok=True)
            account.give(cache)
            account.env |= {"CMAKE_C_COMPILER_LAUNCHER": "ccache", "CCACHE_DIR": str(cache),
                            "CCACHE_BASEDIR": str(home)}
        return account

    return make


@pytest.fixture(scope="session")
def snapshot(tmp_path_factory):
    """A git repository of the working tree as it is now, less what .gitignore names."""
    folder = tmp_path_factory.mktemp("snapshot") / "cwarp.git"
    execute(["git", "init", "--bare", "--initial-branch=main", folder])
    git = ["git", f"--git-dir={folder}", f"--work-tree={REPOSITORY}", "-c", "user.name=test",
           "-c", "user.email=test@example.org", "-c", "commit.gpgSign=false"]
    execute([*git, "add", "--all"], cwd=REPOSITORY)
    execute([*git, "commit", "--no-verify", "--message=Snapshot"], cwd=REPOSITORY)
    return folder


@pytest.fixture(scope="session")
def new_root(workshop):
    if not IS_ROOT:
        pytest.skip("a bare Debian root needs root")
    if not (workshop / "bare").exists():
        bootstrap(workshop / "bare")
    return lambda name: copy_root(workshop / "bare", workshop / name)
