"""The examples in docs/command.md do what the page says."""

import os
import re

from conftest import REPOSITORY

MANUAL = (REPOSITORY / "docs/command.md").read_text()


def shell(cwarp, script):
    env = {"PATH": f"{cwarp.path.parent}:{os.environ['PATH']}"}
    return cwarp("-ec", script, program="/bin/sh", env=env, expect=0)


def test_shell_examples_run(cwarp):
    script = "".join(re.findall(r"```sh\n(.*?)```", MANUAL, re.DOTALL))
    fingerprints = re.findall(r"fingerprint +(\w+)", shell(cwarp, script).stderr)
    assert len(fingerprints) == 4
    assert fingerprints[0] == fingerprints[1] == fingerprints[3] != fingerprints[2]


def test_sample_summary_is_real(cwarp):
    [(command, shown)] = re.findall(r"```console\n\$ (.*?)\n(.*?)```", MANUAL, re.DOTALL)

    def shape(text):
        """Only the result is pinned; the other figures follow the engine's tuning."""
        return re.sub(r"\d[\d.,e+-]*[kM]?", "N", text), re.findall(r"fingerprint.*", text)

    assert shape(shell(cwarp, command).stderr) == shape(shown)


def test_every_key_of_the_summary_is_described(cwarp):
    summary = cwarp("run", "phold", "--end", 1, expect=0).summary
    assert [key for key in [*summary, *summary["per_lp"][0]] if f"`{key}`" not in MANUAL] == []
