"""The tests that `make lan-test` runs, as root, on real daemons in network namespaces.

They have the fixtures of tests/command, lans.py's too,
and import its modules (conftest, runs, ...) by name.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "command"))

from conftest import *  # noqa: E402, F401, F403
from lans import lan, make_lan  # noqa: E402, F401
