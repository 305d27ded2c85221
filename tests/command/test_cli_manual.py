"""The examples in the README and the manual do what the pages say."""

import os
import re

import pytest
from conftest import REPOSITORY
from manual import blocks_of, examples_in, follow

README = REPOSITORY / "README.md"
PAGES = sorted((REPOSITORY / "docs").glob("*.md"))
MANUAL = (REPOSITORY / "docs/command.md").read_text()


def shell(cwarp, script):
    env = {"PATH": f"{cwarp.path.parent}:{os.environ['PATH']}"}
    return cwarp("-ec", script, program="/bin/sh", env=env, expect=0)


def test_shell_examples_run(cwarp):
    script = "".join(re.findall(r"```sh\n(.*?)```", MANUAL, re.DOTALL))
    fingerprints = re.findall(r"fingerprint +(\w+)", shell(cwarp, script).stderr)
    assert len(fingerprints) == 4
    assert fingerprints[0] == fingerprints[1] == fingerprints[3] != fingerprints[2]


@pytest.mark.parametrize("page, least", [("docs/command.md", 1), ("docs/tutorial.md", 14),
                                         ("docs/steering.md", 10)])
def test_page_shows_what_happens(cwarp, tmp_path, page, least):
    assert len(follow(cwarp, tmp_path, page)) >= least


def test_page_on_traces_shows_what_happens(cwarp, tmp_path, viewer):
    assert len(follow(cwarp, tmp_path, "docs/trace.md")) >= 5


def test_bundled_models_print_what_their_page_shows(cwarp, tmp_path):
    (tmp_path / "models").symlink_to(REPOSITORY / "models")
    examples = examples_in("".join(block for _, block in blocks_of("docs/models.md")))
    assert len(examples) >= 5
    for command, shown in examples:
        if command.startswith("cat "):  # how the page gives a file
            (tmp_path / command.removeprefix("cat ")).write_text(shown)
        path = f"{cwarp.path.parent}{os.pathsep}{os.environ['PATH']}"
        assert cwarp("-c", command, program="sh", env={"PATH": path}, expect=0).stdout == shown


def test_readme_lists_every_page():
    linked = set(re.findall(r"^\| \[.*?\]\((.*?)\)", README.read_text(), re.MULTILINE))
    assert linked == {f"docs/{page.name}" for page in PAGES}


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [*REPOSITORY.glob("*.md"), *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?ms)^```.*?^```|`[^`\n]*`", "", page.read_text())
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors_of(target)), (path, anchor)


def test_reading_guide_names_what_is_in_each_file():
    guide = (REPOSITORY / "docs/reading.md").read_text()
    rows = re.findall(r"^(\|.*)\| \[\S+\]\(\.\./(\S+)\) \|$", guide, re.MULTILINE)
    assert len(rows) > 30
    for row, path in rows:
        words = set(re.findall(r"\w+", (REPOSITORY / path).read_text()))
        assert set(re.findall(r"`(\w+)`", row)) <= words, path


def test_every_key_of_the_summary_is_described(cwarp):
    summary = cwarp("run", "phold", "--end", 1, expect=0).summary
    assert [key for key in [*summary, *summary["per_lp"][0]] if f"`{key}`" not in MANUAL] == []
