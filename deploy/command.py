"""What the commands in this folder share."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Callable
from pathlib import Path


class Failure(Exception):
    status = 3


class Refusal(Failure):
    """The request is at fault, rather than a machine."""
    status = 2


def find_cwarp(named: str | None) -> Path:
    """By default the one that this folder was installed with, or built beside."""
    here = Path(__file__).resolve().parent
    usual = [f"{here}/../../../bin/cwarp", f"{here}/../build/bin/cwarp", "cwarp"]
    for candidate in [named] if named else usual:
        if found := shutil.which(candidate):
            return Path(found)
    raise Refusal(f"can't find {named or 'cwarp'}: build it, or name it with --cwarp")


def obey(main: Callable[[], None]) -> None:
    """Exits as cwarp would."""
    try:
        main()
    except (Failure, OSError) as error:
        print(f"{Path(sys.argv[0]).name}: {error}", file=sys.stderr)
        sys.exit(getattr(error, "status", Failure.status))
    except KeyboardInterrupt:
        sys.exit(130)
