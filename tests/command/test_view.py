"""cwarp view: the file that it makes, and what it refuses. tests/browser/ opens the page."""

import base64
import json
import re
import zlib

import pytest
from conftest import wait_until
from manual import follow

NO_DESKTOP = {"DISPLAY": None, "WAYLAND_DISPLAY": None}
HOSTILE = "</script><!--<script>alert(1)</script>@data@"


@pytest.fixture
def trace(cwarp, tmp_path):
    cwarp("run", "phold", "-p", "entities=8", "--end", 5, "--lps", 2, "--simulated", 1,
          "--trace", "run.trace", expect=0)
    return tmp_path / "run.trace"


def data_in(page):
    pieces = re.findall(r'<script type="text/plain">(.*?)</script>', page, re.DOTALL)
    return json.loads("".join(pieces))["traces"][0]


def test_the_manual(cwarp, tmp_path):
    assert len(follow(cwarp, tmp_path, "docs/viewer.md")) == 2
    assert data_in((tmp_path / "run.html").read_text())["summary"]["rollbacks"] > 0


def test_a_page_is_whole_and_always_the_same(cwarp, trace):
    assert cwarp("view", trace, "-o", "page.html", expect=0).stdout == ""
    page = (trace.parent / "page.html").read_text()
    assert page == cwarp("view", trace, "-o", "-", expect=0).stdout
    assert "default-src 'none'" in page and "connect-src 'none'" in page
    assert not re.search(r"(?:src|href)=\"(?!data:)|url\((?!\"?#)|@import", page)
    steps = data_in(page)["steps"]
    for column in steps["columns"].values():
        unpacked = zlib.decompress(base64.b64decode(column["data"], validate=True))
        assert len(unpacked) == column["size"] >= steps["rows"] > 100


def test_markup_in_a_parameter_stays_data(cwarp, write_model):
    model = write_model("""
        #include <cwarp.h>
        static void handle(cw_ctx *cw, void *state, const cw_event *e) {}
        static const cw_type idle = {.name = "idle", .handle = handle};
        static void build(cw_builder *b) { cw_param_text(b, "note", "", ""); cw_add(b, &idle, 1); }
        CW_MODEL(build)
        """)
    cwarp("run", model, "-p", f"note={HOSTILE}", "--trace", "run.trace", expect=0)
    page = cwarp("view", "run.trace", "-o", "-", expect=0).stdout
    assert data_in(page)["params"] == [f"note={HOSTILE}"]
    assert "<!--" not in page


def test_without_a_name_it_replaces_only_its_own_pages(cwarp, trace):
    for _ in range(2):
        assert cwarp("view", trace, env=NO_DESKTOP, expect=0).stdout == "run.html\n"
    (trace.parent / "run.html").write_text("mine")
    assert cwarp("view", trace, env=NO_DESKTOP, expect=0).stdout == "run-2.html\n"
    assert (trace.parent / "run.html").read_text() == "mine"


def test_it_opens_the_page_only_on_a_desktop(cwarp, trace, tmp_path):
    opener, opened = tmp_path / "xdg-open", tmp_path / "opened"
    opener.write_text('#!/bin/sh\necho "$DISPLAY $1" >> opened\n')
    opener.chmod(0o755)
    tools = NO_DESKTOP | {"PATH": tmp_path}
    cwarp("view", trace, env=tools, expect=0)
    cwarp("view", trace, "-o", "named.html", env=tools | {"DISPLAY": "first"}, expect=0)
    cwarp("view", trace, env=tools | {"DISPLAY": "second"}, expect=0)
    assert wait_until(lambda: opened.exists() and opened.read_text()) == "second run.html\n"


def test_a_truncated_trace_opens_with_a_warning(cwarp, trace):
    whole = data_in(cwarp("view", trace, "-o", "-", expect=0).stdout)
    trace.write_bytes(trace.read_bytes()[: trace.stat().st_size * 2 // 3])
    run = cwarp("view", trace, "-o", "-", expect=0)
    part = data_in(run.stdout)
    assert 0 < part["steps"]["rows"] < whole["steps"]["rows"]
    assert whole["cutShort"] is None and part["cutShort"] in run.stderr


@pytest.mark.parametrize("contents", [None, b"", b'{"events": 10}\n'])
def test_another_kind_of_file_is_refused(cwarp, tmp_path, contents):
    if contents is not None:
        (tmp_path / "other.json").write_bytes(contents)
    assert "other.json" in cwarp("view", "other.json", env=NO_DESKTOP, expect=2).stderr
    assert not list(tmp_path.glob("*.html"))


def test_a_bad_destination_loses_nothing(cwarp, trace):
    before = trace.read_bytes()
    assert "would overwrite" in cwarp("view", trace, "-o", "./run.trace", expect=2).stderr
    assert "No such file" in cwarp("view", trace, "-o", "missing/page.html", expect=2).stderr
    assert "is a folder, and -o" in cwarp("view", ".", "-o", "page.html", expect=2).stderr
    assert "no pictures" in cwarp("view", trace, "-o", "run.PNG", expect=2).stderr
    assert "No space" in cwarp("view", trace, "-o", "/dev/full", expect=3).stderr
    assert trace.read_bytes() == before
