"""A program's own main runs, interrupts and resumes models, on threads and on forks."""

import resource
import signal
import subprocess

import pytest
from conftest import COMMAND_SECONDS, SANITIZE
from manual import blocks_of, examples_in

MODEL = r"""
    #include <cwarp.h>
    #include <stdlib.h>

    static void start(cw_ctx *cw, void *state) { cw_send(cw, cw_self(cw), 1, 0, NULL, 0); }
    static void handle(cw_ctx *cw, void *state, const cw_event *e)
    {
        cw_print(cw, "%g at %u\n", e->time, cw_self(cw));
        if (e->time == 9 && getenv("CRASH"))
            abort();
        cw_send(cw, cw_below(cw, cw_count(cw)), 1, 0, NULL, 0);
    }
    static void build(cw_builder *b)
    {
        cw_add(b, &(cw_type){.name = "hopper", .start = start, .handle = handle}, 4);
    }
    CW_MODEL(build)
"""
MAIN = r"""
    #include <cwarp_run.h>
    #include <errno.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>

    static bool printed;

    static int print(void *user, const char *data, size_t size)
    {
        printed = true;
        return fwrite(data, 1, size, stdout) == size ? 0 : EIO;
    }
    static bool has_printed(void *user) { return printed; }

    /* run|interrupt|resume END LPS */
    int main(int count, char **arguments)
    {
        cw_options options = cw_default_options();
        options.build = build;
        options.dir = "kept";
        options.end = atof(arguments[2]);
        options.lps = atoi(arguments[3]);
        options.output = print;
        options.interrupted = strcmp(arguments[1], "interrupt") == 0 ? has_printed : NULL;
        cw_result *result = (strcmp(arguments[1], "resume") == 0 ? cw_resume : cw_run)(&options);
        fprintf(stderr, "%016llx", (unsigned long long)result->fingerprint);
        int status = result->status;
        cw_result_free(result);
        return status;
    }
"""


@pytest.fixture(scope="module")
def compile_program(cwarp_path, tmp_path_factory):
    prefix = cwarp_path.resolve().parents[1]

    def compile_source(source):
        program = tmp_path_factory.mktemp("program") / "program"
        # A sanitized library needs its sanitizer in the program too.
        flags = [f"-fsanitize={SANITIZE}"] if SANITIZE else []
        subprocess.run(
            ["cc", "-x", "c", "-", *flags, "-pthread", f"-I{prefix}/include", f"-L{prefix}/lib",
             f"-Wl,-rpath,{prefix}/lib", "-lcwarp", "-o", program],
            input=source, text=True, check=True, timeout=COMMAND_SECONDS,
        )
        return program

    return compile_source


@pytest.fixture(scope="module")
def hopper(compile_program):
    return compile_program(MODEL + MAIN)


def test_two_runs_at_once(cwarp, compile_program):
    blocks = [block for _, block in blocks_of("docs/api.md")]
    [source] = [block for block in blocks if block.startswith("/* main.c")]
    [(_, shown)] = examples_in(blocks[blocks.index(source) + 1])
    assert cwarp(program=compile_program(source), expect=0).stdout == shown


def test_a_program_resumes_its_run_on_forks(cwarp, hopper, write_model):
    whole = cwarp("run", write_model(MODEL), "--end", 40, expect=0)
    first = cwarp("run", 20, 0, program=hopper, summary=False, expect=0)
    assert "part of a program" in cwarp("resume", "kept", expect=2).stderr
    rest = cwarp("resume", 40, 2, program=hopper, summary=False, expect=0)
    assert first.stdout and rest.stdout and first.stdout + rest.stdout == whole.stdout
    assert rest.stderr == whole.summary["fingerprint"]


def test_a_program_interrupts_an_endless_run(cwarp, hopper, tmp_path):
    run = cwarp("interrupt", "inf", 0, program=hopper, expect=130)
    assert (tmp_path / "kept/output.txt").read_text() == run.stdout != ""


@pytest.mark.parametrize("lps, status", [(2, 1), (0, -signal.SIGABRT)])
def test_a_program_keeps_its_own_signals_but_outlives_its_forks(cwarp, hopper, lps, status):
    run = cwarp("run", 20, lps, program=hopper, summary=False, env={"CRASH": 1}, expect=status,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CORE, (0, 0)))
    assert not lps or run.stdout.splitlines()[-1].startswith("9 at ")
