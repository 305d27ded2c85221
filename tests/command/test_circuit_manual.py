"""Runs the examples of docs/models.md, in order and in one folder."""

import os
import re

from conftest import REPOSITORY


def test_examples_print_what_the_page_shows(cwarp, cwarp_path, tmp_path):
    (tmp_path / "models").symlink_to(REPOSITORY / "models")
    page = (REPOSITORY / "docs/models.md").read_text(encoding="utf-8")
    blocks = "".join(re.findall(r"^```console\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    examples = [example.split("\n", 1) for example in re.split(r"(?m)^\$ ", blocks)[1:]]
    assert len(examples) >= 5
    for command, shown in examples:
        if command.startswith("cat "):  # how the page gives a file
            (tmp_path / command.removeprefix("cat ")).write_text(shown)
        path = f"{cwarp_path.parent}{os.pathsep}{os.environ['PATH']}"
        assert cwarp("-c", command, program="sh", env={"PATH": path}, expect=0).stdout == shown
