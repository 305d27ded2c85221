"""The command line: help, options, and what a mistake in them is told."""

import os
import re
import shutil

import pytest
from conftest import REPOSITORY

ECHO = r"""
    #include <cwarp.h>
    #include <stdio.h>

    static void handle(cw_ctx *cw, void *state, const cw_event *e) {}
    static void finish(cw_ctx *cw, void *state) { cw_print(cw, "%s", (char *)cw_shared(cw)); }

    static void build(cw_builder *b)
    {
        printf("stray\n");
        const char *word = cw_param_text(b, "word", "two words", "what to print");
        int64_t copies = cw_param_int(b, "copies", 0, "how many entities; required");
        if (copies < 1)
            cw_refuse(b, "give -p copies=N");
        cw_share(b, word);
        cw_add(b, &(cw_type){.name = "echo", .handle = handle, .finish = finish}, copies);
    }
    CW_MODEL(build)
"""


@pytest.mark.parametrize("args", ["help", "--help", "-h"])
@pytest.mark.thinned
def test_help_lists_verbs_and_bundled_models(cwarp, args):
    run = cwarp(args, expect=0)
    assert run.stderr == ""
    for word in ["run MODEL", "resume DIR", "check MODEL", "circuit, devs-chain,", "phold)"]:
        assert word in run.stdout
    assert "serve-lp" not in run.stdout


def test_no_arguments_is_a_usage_error(cwarp):
    run = cwarp(expect=2)
    assert run.stdout == "" and run.stderr.startswith("Usage:")


def test_version(cwarp):
    assert re.fullmatch(r"cwarp \d+\.\d+\.\d+\n", cwarp("--version", expect=0).stdout)


def options_in_help(cwarp, verb):
    text = cwarp("help", verb, expect=0).stdout
    assert text == cwarp(verb, "--help", expect=0).stdout
    assert max(map(len, text.splitlines())) <= 80
    return set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.MULTILINE))


def test_each_verb_offers_its_own_options(cwarp):
    run = options_in_help(cwarp, "run")
    kept = {"--param", "--seed", "--dir", "--class-path", "--model-class", "--replay"}
    assert run - options_in_help(cwarp, "resume") == kept
    assert "--lps" in run - options_in_help(cwarp, "check")


def test_manual_says_which_verbs_take_each_option(cwarp):
    manual = (REPOSITORY / "docs/command.md").read_text()
    rows = re.findall(r"(?m)^\| (?:`-\w`, )?`(--[\w-]+).*\| ([a-z, ]+) \|$", manual)
    for verb in ["run", "resume", "check", "sweep", "compare"]:
        documented = {option for option, verbs in rows if {verb, "all"} & set(verbs.split(", "))}
        assert documented == options_in_help(cwarp, verb), verb


def test_manual_has_the_options_of_the_other_verbs(cwarp):
    manual = "".join(page.read_text() for page in REPOSITORY.glob("docs/*.md"))
    for verb in ["ctl", "inspect", "view", "learn", "join", "doctor"]:
        assert options_in_help(cwarp, verb) <= set(re.findall(r"--[\w-]+", manual)), verb


def test_help_for_a_model_that_refuses_to_build(cwarp, write_model):
    model = write_model(ECHO)
    assert "give -p copies=N" in cwarp("run", model, expect=2).stderr
    run = cwarp("run", model, "--help", expect=0)
    assert re.search(r"-p word=<text> +what to print \(default 'two words'\)", run.stdout)
    assert re.search(r"-p copies=<integer> +how many entities; required", run.stdout)
    assert "stray" not in run.stdout and run.summary is None


def test_help_for_a_model_that_does_not_load(cwarp, tmp_path):
    (tmp_path / "junk.so").write_text("not a shared object")
    run = cwarp("run", "junk.so", "--help", expect=2)
    assert run.stdout == "" and "junk.so" in run.stderr


@pytest.mark.parametrize(
    "args",
    [
        "MODEL -p copies=2 -p word=a=b",
        "-p copies=2 --param word=a=b MODEL",
        "-pcopies=2 MODEL --param=word=a=b",
        "-qp copies=2 -p word=a=b -- MODEL",
    ],
)
@pytest.mark.thinned
def test_options_go_before_or_after_the_model(cwarp, write_model, args):
    write_model(ECHO)
    words = args.replace("MODEL", "model.c").split()
    assert cwarp("run", *words, env={"POSIXLY_CORRECT": 1}, expect=0).stdout == "a=ba=b"


@pytest.mark.parametrize(
    "args, message",
    [
        ("rnu phold", "unknown command 'rnu'; did you mean 'run'?"),
        ("help resmue", "did you mean 'resume'?"),
        ("--verison", "did you mean '--version'?"),
        ("phold", "did you mean 'cwarp run phold'?"),
        ("--lps 2 run phold", "options go after the command"),
        ("run", "run needs a MODEL"),
        ("resume", "resume needs a DIR"),
        ("run phlod", "unknown model 'phlod'; did you mean 'phold'?"),
        ("run Weather.xyz", "bundled (circuit, devs-chain, "),
        ("run absent.c", "absent.c: No such file"),
        ("run .", "is a folder"),
        ("run phold circuit", "unexpected argument 'circuit'"),
        ("run phold entities=4", "did you mean -p 'entities=4'?"),
        ("run phold --thraeds 2", "unknown option '--thraeds'; did you mean --threads?"),
        ("run phold --thr 2", "unknown option '--thr'; did you mean --threads?"),
        ("run phold --check=1", "unknown option '--check'; did you mean --checkpoint-every?"),
        ("run phold --en", "did you mean --end?"),
        ("run phold -lps 2", "unknown option '-lps'; did you mean --lps?"),
        ("run phold --zzzzzzzz", "see 'cwarp help run'"),
        ("run phold --entities=4", "If it is a parameter of the model, write -p 'entities=4'"),
        ("run phold --synch=3", "did you mean --sync?"),
        ("run phold -np 4", "unknown option '-np'; did you mean --lps?"),
        ("run phold -Iinclude", "go in the variable CWARP_CFLAGS"),
        ("run A.java -cp lib", "did you mean --class-path?"),
        ("run A.java -classpath lib", "did you mean --class-path?"),
        ("run A.java -Dx=y", "did you mean --jvm '-Dx=y'?"),
        ("run -Xmx1g A.java", "did you mean --jvm -Xmx1g?"),
        ("run A.java B.java", "name only the model's own file"),
        ("run out/A.class", "is given as its .java file, or as a jar"),
        ("run my.lesson", "cwarp learn my.lesson"),
        ("run phold more.c", "unexpected argument 'more.c'"),
        ("run phold --end", "--end needs a value"),
        ("run phold --dir=", "--dir needs a value"),
        ("run phold --dir --quiet", "--dir needs a value"),
        ("run phold --quiet=yes", "--quiet takes no value"),
        ("run phold -p entities", "needs NAME=VALUE, not 'entities'"),
        ("run phold -p =4", "needs NAME=VALUE"),
        ("run phold --end 1 -p entitees=4", "entities"),
        ("run phold --end 1 --sync timewrap", "timewarp"),
        ("run phold --end 1 --threads 2 --state-stack lmbd", "lmdb"),
        ("run phold --end 1 --checkpoint-every nevr", "'never'"),
        ("run phold --end 1 --threads 2 --lps 2", "threads"),
        ("run phold --end 1 --simulated 7", "lps"),
        ("resume run -p entities=4", "keeps the parameters and the seed"),
        ("resume run --seed 4", "keeps the parameters and the seed"),
        ("resume --dir run", "as in 'cwarp resume DIR'"),
        ("resume absent", "absent"),
        ("check phold --lps 2", "check takes no --lps; it is an option of: run, resume"),
    ],
)
@pytest.mark.thinned
def test_mistakes(cwarp, args, message):
    run = cwarp(*args.split(), expect=2)
    assert message in run.stderr
    assert run.stdout == "" and run.summary is None


NOT_NUMBERS = ["-1", "+1", " 1", "1 ", "1x", "0x10", "nan", "inf", "1,000", "."]
NOT_WHOLE = ["1.5", "1e3", "18446744073709551616"]
BAD_VALUES = {
    "--end": NOT_NUMBERS + ["1e999", "1e"],
    "--seed": NOT_NUMBERS + NOT_WHOLE,
    "--simulated": ["-1", "x"],
    "--lps": ["0", "1025", "4294967297"],
    "--threads": ["0", "1025"],
    "--save-every": ["0", "65536"],
    "--max-steps": ["0", "2000000001"],
    "--checkpoint-every": ["0", "-1", "nan", "1e-999"],
    "--memory": ["0", "-1M", "M", "64X", "64Mi", "64MiBs", "0x10", "0.5B", "16777216T"],
}


@pytest.mark.parametrize("option", BAD_VALUES)
@pytest.mark.thinned
def test_numbers_are_strict(cwarp, option):
    for value in BAD_VALUES[option]:
        run = cwarp("run", "phold", "--end", 1, option, value, expect=2)
        assert f"{option} needs" in run.stderr and f"not '{value}'" in run.stderr


def test_the_largest_numbers_are_accepted(cwarp):
    cwarp("run", "phold", "--end", 0.2, "--threads", 1, "--save-every", 65535,
          "--max-steps", 2 * 10**9, expect=0)


def test_spellings_of_a_size_mean_the_same(cwarp):
    """A pretend network repeats itself exactly, so equal bounds give equal figures."""

    def figures(size):
        options = "--end 0.4 -p state=4096 --save-every 1 --lps 2 --simulated 1 --memory".split()
        summary = cwarp("run", "phold", *options, size, expect=0).summary
        return summary["memory_stalls"], summary["gvt_rounds"], summary["rollbacks"]

    sizes = ["1", "1MiB", "1mb", "1024k", "1048576B", "0.0009765625G"]
    assert {figures(size) for size in sizes} == {figures("1M")} != {figures("1G")}


def test_missing_extension_is_suggested(cwarp, write_model):
    write_model(ECHO, "echo.c")
    assert "did you mean 'echo.c'?" in cwarp("run", "echo", expect=2).stderr


def test_control_characters_are_not_passed_to_the_terminal(cwarp):
    run = cwarp("run", "\x1b[2Jmodel", expect=2)
    assert "\x1b" not in run.stderr and r"\x1b[2Jmodel" in run.stderr


def test_bundled_models_are_found_through_a_link(cwarp, tmp_path):
    os.symlink(cwarp.path, tmp_path / "alias")
    run = cwarp("run", "phold", "--end", 1, "--lps", 2, program=tmp_path / "alias", expect=0)
    assert run.summary["model"] == "phold" and run.summary["events"] > 0


@pytest.mark.thinned
def test_shared_object_in_the_current_folder(cwarp, tmp_path, placement):
    shutil.copy(cwarp.path.resolve().parents[1] / "lib/cwarp/models/phold.so", tmp_path / "my.so")
    copy = cwarp("run", "my.so", "--end", 1, *placement, expect=0)
    assert copy.summary["fingerprint"] == cwarp("run", "phold", "--end", 1).summary["fingerprint"]


COUNTER = r"""
    #include <cwarp.h>

    static int tally;

    static void start(cw_ctx *cw, void *state) { cw_send(cw, 0, 1, 0, NULL, 0); }
    static void handle(cw_ctx *cw, void *state, const cw_event *e)
    {
        cw_print(cw, "%d\n", ++tally);
        cw_send(cw, 0, 1, 0, NULL, 0);
    }
    static void build(cw_builder *b)
    {
        cw_add(b, &(cw_type){.name = "counter", .start = start, .handle = handle}, 1);
    }
    CW_MODEL(build)
"""


def test_check_reports_on_standard_error(cwarp, write_model):
    unsound = cwarp("check", write_model(COUNTER), "--end", 5, "--quiet", expect=1)
    assert unsound.stdout == "" and "tally" in unsound.stderr
    sound = cwarp("check", "phold", "-p", "entities=4", "--end", 2, expect=0)
    assert sound.stdout == "" and sound.stderr != ""
    assert cwarp("check", "phold", "-p", "entities=4", "--end", 2, "-q", expect=0).stderr == ""
