"""Follows a page of the manual as a reader would, and compares what happens with what it shows.

A fenced block whose first line is a comment that starts with a file's name, such as
`/* desk.c: ...`, `// Ring.java` or `# CMakeLists.txt`, is that file. A `diff` block edits the file
on its `---` line, with `@@` between hunks. In a `console` block, each `$ ` line is a command for
the shell, and the lines after it are its output and errors, where a line of `...` stands for any
lines. Blocks of `sh` and `text` are left to the caller.
"""

import os
import re
import subprocess

from conftest import REPOSITORY

# Figures that follow the machine's speed or the engine's tuning, rather than the result.
UNPINNED = re.compile(
    r" in [\d.]+ s \(.*|^(  rollbacks|  history|  busiest|  between|This run|Likeliest|Also).*",
    re.MULTILINE,
)
NUMBER = re.compile(r"\d[\d.,]*(e[+-]\d+)?[kMG]?")


def blocks_of(page):
    """The language and text of each fenced block."""
    text = (REPOSITORY / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w*)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


def examples_in(block):
    """The command and the output shown, for each example of a console block."""
    return [example.split("\n", 1) for example in re.split(r"(?m)^\$ ", block)[1:]]


def apply_diff(folder, diff):
    name, hunks = diff.removeprefix("--- ").split("\n", 1)
    text = (folder / name).read_text(encoding="utf-8")
    for hunk in hunks.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        old, new = ("".join(line[1:] for line in lines if line[0] != other) for other in "+-")
        assert text.count(old) == 1, hunk
        text = text.replace(old, new)
    (folder / name).write_text(text, encoding="utf-8")


def pinned(text):
    return UNPINNED.sub(lambda figures: NUMBER.sub("N", figures[0]), text)


def try_example(cwarp, command, shown, env=None):
    variables = {"PATH": f"{cwarp.path.parent}{os.pathsep}{os.environ['PATH']}"} | (env or {})
    run = cwarp("-c", command, program="sh", env=variables, stderr=subprocess.STDOUT)
    parts = re.split(r"(?m)^\.\.\.\n", pinned(shown))
    matches = re.fullmatch(r"(?:.*\n)*".join(map(re.escape, parts)), pinned(run.stdout))
    assert matches and run.status in (0, 1, 2), f"$ {command}\n{run.stdout}"
    assert shown or run.status == 0, f"$ {command}\nfailed without a word"


def follow(cwarp, folder, page, env=None, wanted=lambda command: True):
    """Works through the page in `folder`, and returns the commands that it ran."""
    commands = []
    for language, block in blocks_of(page):
        if language == "console":
            for command, shown in examples_in(block):
                if wanted(command):
                    try_example(cwarp, command, shown, env)
                    commands.append(command)
        elif language == "diff":
            apply_diff(folder, block)
        elif language not in ("sh", "text"):
            name = re.match(r"(?:/\*|//|#|--) (\w+\.\w+)", block)
            assert name, f"nothing tests this block of {page}:\n{block}"
            (folder / name[1]).write_text(block, encoding="utf-8")
    return commands
