"""Runs the examples of docs/models.md, in order and in one folder."""

import os

from conftest import REPOSITORY
from manual import blocks_of, examples_in


def test_examples_print_what_the_page_shows(cwarp, cwarp_path, tmp_path):
    (tmp_path / "models").symlink_to(REPOSITORY / "models")
    examples = examples_in("".join(block for _, block in blocks_of("docs/models.md")))
    assert len(examples) >= 5
    for command, shown in examples:
        if command.startswith("cat "):  # how the page gives a file
            (tmp_path / command.removeprefix("cat ")).write_text(shown)
        path = f"{cwarp_path.parent}{os.pathsep}{os.environ['PATH']}"
        assert cwarp("-c", command, program="sh", env={"PATH": path}, expect=0).stdout == shown
