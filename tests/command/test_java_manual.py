"""The Java examples in the README and the manual do what the pages say."""

import pytest
from manual import follow

pytestmark = pytest.mark.usefixtures("java")


def test_tutorial_shows_what_happens(cwarp, tmp_path):
    assert len(follow(cwarp, tmp_path, "docs/java.md")) >= 7


def test_readme_shows_what_happens(cwarp, tmp_path):
    (tmp_path / "build").symlink_to(cwarp.path.parents[1])
    assert len(follow(cwarp, tmp_path, "README.md")) == 2


@pytest.mark.parametrize("topic, commands", [("state", 1), ("packaging", 2), ("steering", 8)])
def test_page_shows_what_happens(cwarp, java, tmp_path, topic, commands):
    env = {"CWARP_JAR": str(java.jar)}
    assert len(follow(cwarp, tmp_path, f"docs/java-{topic}.md", env)) == commands
