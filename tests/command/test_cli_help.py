"""The man page, and completion in real shells."""

import fcntl
import os
import re
import select
import shutil
import subprocess
import termios

import pytest
from conftest import COMMAND_SECONDS, REPOSITORY

CHOOSERS = ["--sync", "--cancellation", "--gvt", "--state-saving", "--state-stack"]


def shared(cwarp, path):
    return cwarp.path.resolve().parents[1] / "share" / path


def needs(program):
    if not shutil.which(program):
        pytest.skip(f"there is no {program}")


def rendered(cwarp, page):
    needs("groff")
    run = cwarp("-man", "-ww", "-Tutf8", "-P-cbou", page, program="groff", expect=0)
    assert run.stderr == ""
    return " ".join(run.stdout.split())


def test_man_page_has_all_that_the_help_has(cwarp):
    page = rendered(cwarp, shared(cwarp, "man/man1/cwarp.1"))
    verbs = re.findall(r"(?m)^  (\w+)(.*)", cwarp("help", expect=0).stdout)
    assert len(verbs) >= 14
    for verb, rest in verbs:
        assert " ".join(f"cwarp {verb} {rest}".split()) in page
        text = cwarp("help", verb, expect=0).stdout
        assert max(map(len, text.splitlines())) <= 80
        for option in re.findall(r"(?m)^  ((?:-\w, )?--.*(?:\n {30}.*)*)", text):
            takers = re.search(re.escape(" ".join(option.split())) + r" \[(.*?)\]", page)
            assert takers and verb in takers[1].split(", "), option
    assert r"Write a comma within a value as \,." in page and "'cwarp resume DIR'" in page


def test_man_page_of_a_cross_build_points_to_the_help(cwarp, tmp_path):
    needs("cmake")
    cwarp("-Dcommand=", "-Dversion=1", f"-Dpage={tmp_path}/cwarp.1", "-P",
          REPOSITORY / "cli/help/man_page.cmake", program="cmake", expect=0)
    assert "cwarp help COMMAND the options" in rendered(cwarp, tmp_path / "cwarp.1")


@pytest.mark.parametrize("option", CHOOSERS)
@pytest.mark.thinned
def test_choices_offered_are_those_of_the_library(cwarp, option):
    offered = cwarp("complete", f"cwarp run {option} ", expect=0).stdout.split()
    refusal = cwarp("run", "phold", option, "7", expect=2).stderr
    assert sorted(offered) == sorted(refusal.split("it has ")[1].strip().split(", "))


@pytest.mark.parametrize("line, answer", [
    ("", r"\nrun\nresume\n.*version\n"),
    ("cwarp check --s", r"\n--seed\n"),
    ("cwarp run --dir ", r"/\n"),
    ("cwarp run --end ", r"\n"),
    ("cwarp run --end 5 -q ph", r"\*\.c \*\.so .*\nphold\n"),
    ("cwarp run phold ", r"\n"),
    ("cwarp run a.c ", r"\*\.c\n"),
    ("cwarp run 'open quote", r"\*\.c [^\n]*\n"),
    ("cwarp run --nothing=", r"\n"),
    ("cwarp ctl kept u", r"\nuntil\n"),
    ("cwarp nothing ", r"\n"),
])
@pytest.mark.thinned
def test_what_may_stand_at_the_cursor(cwarp, line, answer):
    assert re.fullmatch(answer, cwarp("complete", line, expect=0).stdout, re.DOTALL)


COMPLETIONS = {
    "cwarp resu": "cwarp resume",
    "cwarp help swe": "cwarp help sweep",
    "cwarp run --thr": "cwarp run --threads",
    "cwarp check --thr": "cwarp check --thr",
    "cwarp run --sync br": "cwarp run --sync breathing",
    "cwarp run --sync=nu": "cwarp run --sync=null-message",
    "cwarp run pho": "cwarp run phold",
    "cwarp run air": r"cwarp run air\ port.c",
    r"cwarp run air\ p": r"cwarp run air\ port.c",
    "cwarp run phold -p map=air.": "cwarp run phold -p map=air.txt",
    "cwarp run phold --hosts air.": "cwarp run phold --hosts air.txt",
    "cwarp resume ke": "cwarp resume kept",
}
# Each has Ctrl-T print the line that is being edited between angle brackets, and empty it.
SHELLS = {
    "bash": (["--norc", "-i"], "source '{}/bash-completion/completions/cwarp'; "
             r"""bind -x '"\C-t": printf "<%s>" "<$READLINE_LINE>"; READLINE_LINE='"""),
    "zsh": (["-f", "-i"], "fpath=('{}/zsh/site-functions' ${{^fpath}}/compinit(N:h) "
            "${{^fpath}}/{{_files,_main_complete}}(N:h)); autoload compinit; compinit -uD; "
            """show() {{ printf "<%s>" "<$BUFFER>"; BUFFER= }}; zle -N show; bindkey ^T show"""),
    "fish": (["--no-config", "-i"], "source '{}/fish/vendor_completions.d/cwarp.fish'; "
             r"""bind \ct 'printf "<%s>" "<"(commandline)">"; commandline ""'"""),
}


def line_shown(terminal):
    seen = b""
    while not (shown := re.search(rb"<<(.*?)>>", seen)):
        assert select.select([terminal], [], [], COMMAND_SECONDS)[0], seen
        seen += os.read(terminal, 4096)
    return shown[1].decode()


@pytest.mark.parametrize("shell", SHELLS)
def test_tab_completes_in_a_shell(cwarp, tmp_path, shell):
    needs(shell)
    for name in "air port.c", "air.txt", "kettle.txt":
        (tmp_path / name).touch()
    (tmp_path / "kept").mkdir()
    arguments, setup = SHELLS[shell]
    terminal, its_side = os.openpty()
    env = {"PATH": f"{cwarp.path.parent}:{os.environ['PATH']}", "HOME": cwarp.tmpdir,
           "TERM": "vt100"}
    cwarp.start(*arguments, program=shell, env=env, stdin=its_side, stdout=its_side,
                stderr=subprocess.STDOUT, preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY))
    os.write(terminal, f"{setup.format(shared(cwarp, ''))}; printf '<%s>' '<ready>'\n".encode())
    assert line_shown(terminal) == "ready"
    for typed, completed in COMPLETIONS.items():
        os.write(terminal, f"{typed}\t\x14".encode())
        assert line_shown(terminal).rstrip(" /") == completed
    os.close(its_side)
    os.close(terminal)
