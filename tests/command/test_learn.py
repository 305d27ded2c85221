"""cwarp learn: the list, the pages, a lecturer's own lessons, and the mistakes in them."""

import os
import re
import textwrap

import pytest
from conftest import REPOSITORY
from manual import follow

BUNDLED = sorted((REPOSITORY / "lessons").glob("*.lesson"))
LESSON = """\
lesson: 1
title: Ping
entities:
  a:
    lp: 0
    fields: {x: 7}
    on start: send ping(2) to b at 1
    on pong: |
      # a comment

      x += value
      print x is {x}
  b:
    lp: 1
    on ping: send pong(value * 3) to sender after 1
"""


@pytest.fixture
def learn(cwarp, tmp_path):
    def explain(text, expect=0, encoding="utf-8"):
        (tmp_path / "my.lesson").write_bytes(text.encode(encoding))
        return cwarp("learn", "my.lesson", "--explain", expect=expect)

    return explain


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.stem)
def test_bundled_lesson_is_short_and_has_all_its_notes(cwarp, path):
    run = cwarp("learn", path.stem.partition("-")[2], "--explain", expect=0)
    assert run.stderr == ""
    assert run.stdout.count("Note: ") >= path.read_text().count("- when:")
    assert run.stdout.index("Predict: ") < run.stdout.index("Note: ") < run.stdout.index("Answer: ")
    assert "Exercise: " in run.stdout and not list(cwarp.tmpdir.iterdir())


def test_a_copy_gives_the_same_steps(cwarp, learn):
    source = cwarp("learn", "3", "--source", expect=0).stdout
    assert learn(source).stdout == cwarp("learn", "Cascade", "--explain", expect=0).stdout


def test_page_keeps_texts_as_text(cwarp, tmp_path):
    (tmp_path / "my.lesson").write_text(LESSON.replace("Ping", "</script><b>"))
    cwarp("learn", "my.lesson", "-o", "page.html", expect=0)
    assert "</script><b>" not in (tmp_path / "page.html").read_text()
    assert "overwrite" in cwarp("learn", "my.lesson", "-o", "my.lesson", expect=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_file_as_windows_saves_it(learn, encoding):
    text = LESSON.replace("title", "Title").replace("send ping", "SEND Ping").replace("\n", "\r\n")
    assert "Output: x is 13\n" in learn(text, encoding=encoding).stdout


def test_file_as_it_is_pasted_from_a_web_page(learn):
    assert learn(LESSON.replace(" ", "\N{NO-BREAK SPACE}")).stdout == learn(LESSON).stdout


def test_aliases_repeat_an_entity(learn):
    assert "starts c." in learn(LESSON.replace("  b:", "  b: &b") + "  c: *b\n").stdout


def test_summary_and_lists_keep_their_lines(learn):
    lines = ["Look:", "- at 5", "  and 7", "- at 9", "", "It is", "4. So 5", "- 1 is 4."]
    text = LESSON + "summary: In short\nintroduction: |\n  " + "\n  ".join(lines)
    shown = "Ping\nIn short\n\nLook:\n\n- at 5 and 7\n\n- at 9\n\nIt is 4. So 5 - 1 is 4.\n"
    assert learn(text).stdout.startswith(shown)


def test_expressions(learn):
    sums = "{1 + 2 * 3 - 4 - 1} {(1 + 2) * -x} {x / 2} {x % 4} {x > 6 and x != 7 or now <= 0}"
    rules = f"""\
        print "{sums} {{random(1)}}"
        x = x / 2; x -= 1  # now 2
        if x == 2 then if 1 then x += 10; x += 100
        if x < 0 then x = 1 / 0; x = 0
        print {{x}}
    """
    body = textwrap.indent(textwrap.dedent(rules), " " * 6)
    text = LESSON.replace("send ping(2) to b at 1\n", "|\n" + body)
    assert re.search(r"Output: 2 -21 3.5 3 1 0\n +112\n", learn(text).stdout)


@pytest.mark.thinned
@pytest.mark.parametrize(
    "old, new, line, cause",
    [
        ("lesson: 1", "lesson: 2", 1, "only version 1"),
        ("lesson: 1", "", 1, "not a lesson"),
        ("title", "titel", 2, "did you mean 'title'"),
        ("Ping", "Ping: a game", 2, "quotes"),
        ("Ping", "[" * 5000, 2, "nested"),
        ("Ping", "Café à la gare #2", 2, "begins a comment"),
        ("Ping", "*Ping* again", 2, "begins with a sign"),
        ("Ping", '"Ping\n\n', 2, "are closed"),
        ("Ping", r'"\alpha"', 2, "control character"),
        ("after 1", "after 1; print Job #{now}", 15, "begins a comment"),
        ("{x: 7}", "{x:7}", 6, "needs a space"),
        ("Ping", "&t [*t]", 2, "aliases"),
        ("Ping", "[&t " + "x" * 200_000 + ", *t" * 5 + "]", 2, "aliases"),
        ("Ping", str([f"&a{i} " for i in range(257)]).replace("'", ""), 2, "256 anchors"),
        ("lesson", "%TAG !a! b\n" * 65 + "---\nlesson", 1, "%TAG"),
        ("    lp: 1", "\tlp: 1", 14, "a tab"),
        ("on pong: |", "on pong: >", 8, "begin the rule with '|'"),
        ("on start: send", "on start:\n      print a\n      send", 8, "begin the rule with '|'"),
        ("x += value", "if x = 1 then x = 2", 11, "'==' compares"),
        ("lp: 1", "lp: 8", 14, "from 0 to 7"),
        ("lp: 1", "lp: 1\n    LP: 0", 15, "twice"),
        ("    lp: 1\n", "", 14, "'lp' is missing"),
        ("{x: 7}", "{now: 7}", 6, "can't be a name"),
        ("x += value", "y += value", 11, "no field 'y'"),
        ("x += value", "x += (value", 11, "expected ')'"),
        ("to b", "to a", 7, "a has no rule 'on ping'"),
        ("ping(2)", "ping(value)", 7, "no event"),
        ("after 1", "", 15, "'at TIME' or 'after DELAY'"),
        ("after 1\n", "after 1\nnetwork:\n  delays: [{event: pnig, by: 1}]", 17, "mean 'ping'"),
        ("after 1\n", "after 1\nnetwork: {crashes: [{lp: 2, at: 1}]}", 16, "from 0 to 1"),
        ("after 1\n", "after 1\nnotes:\n- {when: {step: stragler}, text: a}", 17, "'straggler'"),
        ("after 1\n", "after 1\nquestion: {text: a, choices: [b, c], answer: 3}", 16, "1 to 2"),
        ("after 1\n", "after 1\nsync: coloring", 16, "mean 'colouring'"),
        ("after 1\n", "after 1\nsync: breathing\ncancellation: lazy", 17, "for Time Warp"),
        ("after 1\n", "after 1\nlinks: {from: a, to: c, delay: 1}", 16, "no entity 'c'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_mistake_is_named_by_line(learn, old, new, line, cause):
    run = learn(LESSON.replace(old, new), expect=2)
    assert f"my.lesson:{line}: " in run.stderr and cause in run.stderr and run.stdout == ""


def test_a_lesson_chooses_its_protocol_and_keeps_its_promises(learn):
    text = LESSON + "sync: time-buckets\nlookahead: 1\n"
    assert "opens the window from 1.0 to 2.0" in learn(text).stdout
    assert "below the lookahead" in learn(text.replace("after 1", "after 0.5"), expect=1).stderr


def test_an_event_with_no_value_is_told_without_one(learn):
    told = learn(LESSON.replace("ping(2)", "ping")).stdout
    assert '"ping" for 1.0. It' in told and "with pong=0" in told


def test_model_error_is_named_by_line(learn):
    run = learn(LESSON.replace("after 1", "at 0"), expect=1)
    assert "my.lesson:15: an event for time 0 would be in the past" in run.stderr


def test_model_error_in_a_file_whose_name_is_not_utf8(cwarp, tmp_path):
    name = os.fsdecode(b"caf\xe9.lesson")
    (tmp_path / name).write_text(LESSON.replace("after 1", "at 0"))
    assert "in the past" in cwarp("learn", name, "--explain", expect=1).stderr


def test_what_fits_nothing_gets_a_warning(learn):
    more = "network: {delays: {ack: ping, nth: 2, by: 1}}\nnotes: {when: {step: coast}, text: a}"
    assert re.findall(r"my.lesson:(\d+): nothing", learn(LESSON + more).stderr) == ["16", "17"]


def test_endless_model_needs_an_end(learn):
    endless = LESSON.replace("print x is {x}", "send ping to b after 1")
    assert "'end'" in learn(endless, expect=2).stderr
    assert "Sequential: fingerprint" in learn(endless + "end: 9").stdout


def test_run_that_ends_behind_a_lost_message_fails(learn):
    more = "first_without: acks\nnetwork: {rounds: [2, 6], delays: {event: ping, by: 99}}"
    assert "still on its way" in re.sub(r"\s+", " ", learn(LESSON + more).stdout)


def test_bad_usage(cwarp):
    assert "did you mean 'straggler'" in cwarp("learn", "stragler", expect=2).stderr
    assert "can't read" in cwarp("learn", "absent.lesson", expect=2).stderr
    assert "it is not text" in cwarp("learn", cwarp.path, expect=2).stderr
    assert "NAME.html" in cwarp("learn", "1", "-o", "a.pdf", expect=2).stderr
    assert "which lesson" in cwarp("learn", "--explain", expect=2).stderr
    assert "no other option" in cwarp("learn", "1", "--live", "-o", "a.html", expect=2).stderr


def test_the_wrong_verb_points_to_the_right_one(cwarp, tmp_path):
    for name in ["my lesson.lesson", "run.trace", "page.html"]:
        (tmp_path / name).write_text("other")
    assert "cwarp learn 'my lesson.lesson'" in cwarp("view", "my lesson.lesson", expect=2).stderr
    assert "cwarp view run.trace" in cwarp("learn", "run.trace", expect=2).stderr
    assert "web browser" in cwarp("view", "page.html", expect=2).stderr
    assert "To open" not in cwarp("view", "run.trace", expect=2).stderr


def test_manual_shows_what_happens(cwarp, tmp_path):
    assert len(follow(cwarp, tmp_path, "docs/teaching.md")) == 3
    assert len(list(tmp_path.glob("site/*.html"))) == len(BUNDLED)
