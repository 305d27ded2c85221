"""cwarp check names each kind of slip, and passes sound models that look like slips."""

import os
import signal
import subprocess

import pytest
from conftest import SANITIZE
from manual import follow

PRELUDE = """\
#define _GNU_SOURCE
#include <assert.h>
#include <cwarp.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>
"""

# Entity 1 slips in its event at time 3, whose kind is 7 and whose sender is 0.
CULPRIT = "entity 1 (node) at time 3, in an event of kind 7 from entity 0:"
FRAME = """
typedef struct { uint64_t seen; const void *link; uintptr_t number; cw_ref ref; } node;
typedef struct { double when; const char *label; } note;
static int slip, total, *table, *shared;
int global;
_Thread_local int per_thread;
char large[1 << 17];
int (*draw)(void) = rand;

static void start(cw_ctx *cw, void *state) {
    if (cw_self(cw) == 0) cw_send(cw, 1, 1, 7, NULL, 0);
    switch (slip) { %(start)s }
}
static void handle(cw_ctx *cw, void *state, const cw_event *e) {
    node *n = state;
    char local[32];
    if (e->kind != 7) return;
    n->seen++;
    if (e->time < 6) cw_send(cw, !cw_self(cw), 1, 7, NULL, 0);
    if (e->time == 3) switch (slip) { %(handle)s }
}
static void finish(cw_ctx *cw, void *state) { switch (slip) { %(finish)s } }
static const cw_type type = {"node", sizeof(node), start, handle, finish};
static void build(cw_builder *b) {
    slip = cw_param_int(b, "slip", -1, "");
    table = calloc(4, sizeof *table);
    shared = cw_build_alloc(b, 64);
    cw_add(b, &type, 2);
    switch (slip) { %(build)s }
}
CW_MODEL(build)
"""
UNSEEN = """
#include <errno.h>
/* State that no watch sees, as another library might keep. */
static int unseen(void) { return ++*program_invocation_name; }
"""

SLIPS = [
    ("handle", "n->seen += ++total;", "static or global variable `total`"),
    ("handle", "global++;", "variable `global`"),
    ("handle", "{ static int calls; n->seen += ++calls; }", "variable `calls`"),
    ("handle", "per_thread++;", "thread-local variable `per_thread`"),
    ("handle", "large[99999] = 1;", "wrote to the static or global variable `large`"),
    ("handle", "table[2]++;", "wrote to memory that build got from calloc at model.c:"),
    ("handle", "shared[15]++;", "wrote to memory that build got from cw_build_alloc"),
    ("handle", "free(table);", "freed or resized memory that build got"),
    ("handle", "n->seen += rand();", "called rand at model.c:"),
    ("handle", "n->seen += draw();", "called rand"),
    ("handle", "n->seen += drand48() * 9;", "called drand48"),
    ("handle", "n->seen += getrandom(local, 4, 0);", "called getrandom"),
    ("handle", "n->seen += time(NULL);", "called time"),
    ("handle", "n->seen += clock();", "called clock"),
    ("handle", "n->seen += getpid();", "called getpid"),
    ("handle", 'printf("%g\\n", e->time);', "called printf"),
    ("handle", 'fclose(fopen("/dev/null", "w"));', "called fopen"),
    ("handle", "exit(0);", "called exit"),
    ("handle", "assert(!n);", "failed an assert at model.c:"),
    ("handle", "((volatile char *)n)[sizeof *n + 9] = 1;", "bytes of its state"),
    ("handle", "n->link = malloc(8);", "kept memory from malloc"),
    ("handle", 'n->link = strdup("x");', "`node.link`; it points to memory from strdup"),
    ("handle", "n->link = cw_at(cw, cw_alloc(cw, 8));", "it points to a block from cw_alloc"),
    ("handle", "n->link = local;", "it points to the stack"),
    ("handle", "n->link = &total;", "it points to the variable `total`"),
    ("handle", 'n->link = "text";', "it points to a string literal"),
    ("handle", "n->link = (void *)start;", "it points to the function `start`"),
    ("handle", "n->link = stderr;", "pointer in its state, in the field `node.link`"),
    ("handle", "n->number = (uintptr_t)n;", "`node.number`; it points to an entity's state"),
    ("handle", "*(void **)cw_at(cw, cw_alloc(cw, 8)) = n;", "pointer in a block from cw_alloc"),
    ("handle", "cw_send(cw, 0, 1, 2, &n, sizeof n);", "pointer in the payload of an event"),
    ("handle", 'cw_send(cw, 0, 1, 2, &(note){1, "x"}, sizeof(note));', "field `note.label`"),
    ("handle", "n->seen = unseen();", "repeated: it left another value in its state"),
    ("handle", "cw_send(cw, 0, unseen(), 2, NULL, 0);", "repeated: it sent other events"),
    ("handle", 'cw_print(cw, "%d", unseen());', "repeated: it printed other text"),
    ("handle", 'cw_print(cw, "%p", state);', "in a second run: it printed other text"),
    ("handle", 'cw_fail(cw, "first\\nsecond");', "model error: first\nsecond"),
    ("handle", "cw_send(cw, 9, 1, 2, NULL, 0);", "model error: sent to an unknown receiver"),
    ("start", "global += cw_self(cw);", "variable `global`"),
    ("finish", "global += cw_self(cw);", "variable `global`"),
    ("build", "cw_add(b, &type, getpid() % 64);", "another number of entities; it calls getpid"),
    ("build", "cw_lookahead(b, time(NULL) % 64 / 64.0);", "it calls time"),
    ("build", "srand(time(NULL)); table[1] = rand();", "another value in memory that build got"),
    ("build", "global = rand();", "variable `global`; it calls rand"),
    ("handle", "{ struct { int a; void *p; } m = {1, n}; cw_send(cw, 0, 1, 2, &m, 16); }", "payl"),
    ("handle", "{ void *p[9] = {[8] = n}; cw_send(cw, 0, 1, 2, p, sizeof p); }", "at byte 64"),
]
PLACES = {
    "handle": CULPRIT,
    "start": "entity 1 (node) in start:",
    "finish": "entity 1 (node) in finish:",
    "build": "build:",
}


def slipping_model():
    cases = dict.fromkeys(PLACES, "")
    for number, (place, code, _) in enumerate(SLIPS):
        cases[place] += f"\n    case {number}: {code} break;"
    return PRELUDE + UNSEEN + FRAME % cases


@pytest.fixture(scope="module")
def slips(tmp_path_factory):
    path = tmp_path_factory.mktemp("slips") / "model.c"
    path.write_text(slipping_model())
    return path


@pytest.mark.parametrize("number", range(len(SLIPS)), ids=[code for _, code, _ in SLIPS])
def test_slip_is_named(cwarp, slips, number):
    place, _, finding = SLIPS[number]
    report = cwarp("check", slips, "-p", f"slip={number}", expect=1).stderr
    assert f"1. {PLACES[place]}\n" in report
    assert finding in report
    assert "earlier handler" not in report


def test_without_a_slip_that_model_is_sound(cwarp, slips):
    run = cwarp("check", slips, expect=0)
    assert "2 entities and 6 events up to time 6; 6 were rolled back" in run.stderr
    assert "2 events up to time 2" in cwarp("check", slips, "--end", 3, expect=0).stderr


BLUNDER = PRELUDE + """
static const char *blunder;
static void start(cw_ctx *cw, void *state) { cw_send(cw, 0, 1, 0, (int[50]){0}, 200); }
static void handle(cw_ctx *cw, void *state, const cw_event *e) {
    char *volatile nothing = NULL;
    const int *numbers = e->data;
    switch (*blunder) {
    case 'w': *(volatile char *)nothing = 1; break;
    case 'l': cw_print(cw, "%zu", strlen(nothing)); break;
    case 'r': cw_print(cw, "%d", numbers[50]); break;
    case 'd': cw_print(cw, "%.9s", nothing + 8); break;
    }
}
static void build(cw_builder *b) {
    blunder = cw_param_text(b, "blunder", "", "");
    cw_add(b, &(cw_type){.start = start, .handle = handle}, 1);
}
CW_MODEL(build)
"""


@pytest.mark.skipif(bool(SANITIZE), reason="a sanitizer stands between the model and its faults")
@pytest.mark.parametrize("blunder, finding", [
    ("w", "crashed at model.c:{} with signal 11"),
    ("l", "crashed at model.c:{} with signal 11"),
    ("r", "went beyond the 200 bytes of its event's payload at model.c:{}\n"),
    ("d", "cwarp: entity 0 (entity) at time 1: crashed with signal 11"),  # deep in a library
])
def test_a_bad_use_of_memory_is_named(cwarp, write_model, blunder, finding):
    line = BLUNDER[:BLUNDER.index(f"case '{blunder}'")].count("\n") + 1
    report = cwarp("check", write_model(BLUNDER), "-p", f"blunder={blunder}", expect=1).stderr
    assert finding.format(line) in report
    if blunder == "w":
        assert "'cwarp check'" in cwarp("run", "model.c", "-p", "blunder=w", expect=1).stderr


SOUND = """
typedef struct { char tag; double value; char name[24]; int spare; uint64_t hops; } message;
typedef struct { message last; uint64_t lookalike[4], number; cw_timer timer; cw_ref list; } node;
static const char *const words[] = {"one", "two"};
static int builds, *squares;
static __attribute__((destructor)) void tidy(void) { free(squares); }

static int compare(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
/* Leaves addresses of every kind where the next function's variables will be. */
static __attribute__((noinline)) void litter(cw_ctx *cw, void *state) {
    const void *kinds[] = {state, cw, &kinds, words, (void *)compare, cw_at(cw, cw_alloc(cw, 1))};
    const void *volatile area[64];
    for (int i = 0; i < 64; i++) area[i] = kinds[cw_below(cw, 6)];
    (void)area;
}
static __attribute__((noinline)) void pass_on(cw_ctx *cw, uint64_t hops) {
    message m;
    m.tag = 16; m.value = sin(hops); m.spare = 0; m.hops = hops;
    strcpy(m.name, words[hops % 2]);
    cw_send(cw, cw_below(cw, cw_count(cw)), hops % 3, 0, &m, sizeof m);
}
static void start(cw_ctx *cw, void *state) { pass_on(cw, 0); }
static void handle(cw_ctx *cw, void *state, const cw_event *e) {
    node *n = state;
    if (e->kind) return cw_stop(cw, 0);
    memcpy(&n->last, e->data, sizeof n->last);
    uint64_t bases[] = {0x555555554000, 0x7ffff7fc0000, 0x7fffffffd000, 0x602000000010};
    for (int i = 0; i < 4; i++) n->lookalike[i] = bases[i];
    n->number = bases[n->last.hops % 4];
    int *scratch = realloc(malloc(4), 16 * sizeof(int));
    for (int i = 0; i < 16; i++) scratch[i] = squares[cw_below(cw, 16)];
    qsort(scratch, 16, sizeof(int), compare);
    char text[64];
    snprintf(text, sizeof text, "%s %d %g", n->last.name, scratch[3], lgamma(n->last.value));
    free(scratch);
    cw_print(cw, "%s\\n", text);
    cw_observe(cw, 0, n->last.value);
    cw_free(cw, n->list);
    n->list = cw_alloc(cw, 40);
    cw_cancel(cw, n->timer);
    n->timer = cw_set_timer(cw, 50, 1, NULL, 0);
    litter(cw, state);
    if (n->last.hops < 60) pass_on(cw, n->last.hops + 1);
}
static const cw_type type = {"node", sizeof(node), start, handle};
static void build(cw_builder *b) {
    srand(42);
    squares = malloc(16 * sizeof *squares);
    for (int i = 0; i < 16; i++) squares[i] = i * i + rand() % 3;
    cw_statistic(b, "value", "");
    cw_warn(b, "built");
    cw_add(b, &type, 3 + ++builds);
}
CW_MODEL(build)
"""


@pytest.mark.parametrize("flags", ["", "-O0"])
def test_what_only_looks_unsafe_passes(cwarp, write_model, flags):
    model = write_model(PRELUDE + SOUND)
    env = {"CWARP_CFLAGS": flags}
    events = cwarp("run", model, env=env, expect=0).summary["events"]
    run = cwarp("check", model, env=env, expect=0)
    assert f"No findings in 4 entities and {events} events" in run.stderr
    assert (run.stdout, run.stderr.count("built")) == ("", 1)


HOOKED = """
typedef struct { int *items; size_t count; int sum; } list;
static int flaw;
static void encode(cw_ctx *cw, const void *state) {
    const list *l = state;
    if (flaw == 2 && l->count == 2) cw_fail(cw, "can't encode\\n  a list of two");
    cw_encode(cw, l->items, l->count * sizeof(int));
}
static void decode(cw_ctx *cw, void *state, const void *data, size_t size) {
    list *l = state;
    *l = (list){malloc(size + 1), size / sizeof(int)};
    if (size) memcpy(l->items, data, size);
    for (size_t i = 0; flaw != 1 && i < l->count; i++) l->sum += l->items[i];
}
static void discard(cw_ctx *cw, void *state) { free(((list *)state)->items); }
static void start(cw_ctx *cw, void *state) { cw_send(cw, 0, 1, 0, NULL, 0); }
static void handle(cw_ctx *cw, void *state, const cw_event *e) {
    static int calls;
    list *l = state;
    l->items = realloc(l->items, ++l->count * sizeof(int));
    l->sum += l->items[l->count - 1] = flaw == 3 ? ++calls : 5;
    cw_print(cw, "%d", l->sum);
    if (l->count < 9) start(cw, state);
}
static const cw_hooks hooks = {encode, decode, discard};
static const cw_type type = {"list", sizeof(list), start, handle, .hooks = &hooks};
static void build(cw_builder *b) { flaw = cw_param_int(b, "flaw", 0, ""); cw_add(b, &type, 1); }
CW_MODEL(build)
"""
HOOK_FLAWS = [
    (0, 0, "9 were rolled back"),
    (1, 1, "the hooks don't encode"),
    (2, 1, "model error in a state hook: can't encode\n  a list of two"),
]


@pytest.mark.parametrize("flaw, status, text", HOOK_FLAWS)
def test_hooks(cwarp, write_model, flaw, status, text):
    model = write_model(PRELUDE + HOOKED)
    assert text in cwarp("check", model, "-p", f"flaw={flaw}", expect=status).stderr


EMBEDDING = """
#include <cwarp_run.h>
int main(int count, char **arguments) {
    cw_options options = cw_default_options();
    options.build = build;
    options.params = (const char *const *)arguments + 1;
    cw_result *result = cw_check(&options);
    int status = result->status;
    puts(result->message);
    cw_result_free(result);
    return status;
}
"""


def test_build_function_without_a_file(cwarp, write_model, tmp_path):
    source = write_model(PRELUDE + HOOKED + EMBEDDING)
    prefix = cwarp.path.parents[1]
    program = tmp_path / "embedding"
    sanitize = [f"-fsanitize={kind}" for kind in os.environ.get("CWARP_SANITIZE", "").split()]
    subprocess.run(
        ["cc", source, "-o", program, *sanitize, f"-I{prefix}/include", f"-L{prefix}/lib"]
        + ["-lcwarp", f"-Wl,-rpath,{prefix}/lib"],
        check=True,
    )
    for flaw, status, text in [*HOOK_FLAWS, (3, 1, "when rolled back and repeated")]:
        assert text in cwarp(f"flaw={flaw}", program=program, expect=status).stdout


ENDLESS = """
static double delay;
static void start(cw_ctx *cw, void *state) { cw_send(cw, 0, delay, 0, NULL, 0); }
static void handle(cw_ctx *cw, void *state, const cw_event *e) { start(cw, state); }
static void finish(cw_ctx *cw, void *state) { cw_fail(cw, "unfinished"); }
static const cw_type type = {"clock", 0, start, handle, finish};
static void build(cw_builder *b) {
    delay = cw_param_real(b, "delay", 1, "");
    cw_warn(b, "built");
    cw_add(b, &type, 1);
}
CW_MODEL(build)
"""


def test_endless_models(cwarp, write_model):
    model = write_model(PRELUDE + ENDLESS)
    if not os.environ.get("CWARP_SANITIZE"):  # there it takes all 5 seconds
        assert "stops after 500000 events" in cwarp("check", model, expect=0).stderr
    assert "in finish:\n   model error: unf" in cwarp("check", model, "--end", 9, expect=1).stderr
    loop = cwarp("check", model, "-p", "delay=0", "--max-steps", 2000, expect=1)
    assert "time has stood still" in loop.stderr
    running = cwarp.start("check", model, "--end", 1e15)
    running.wait_until(lambda: "built" in running.stderr, "the build")
    running.signal(signal.SIGINT)
    running.wait(expect=130)


def test_bad_input_is_refused(cwarp, tmp_path):
    assert "did you mean" in cwarp("check", "phold", "-p", "entitys=1", expect=2).stderr
    (tmp_path / "junk.so").write_text("junk")
    assert "can't load the model" in cwarp("check", "junk.so", expect=2).stderr


def test_phold_is_sound(cwarp):
    options = ("phold", "-p", "entities=32", "--end", 5)
    events = cwarp("run", *options, expect=0).summary["events"]
    assert f" {events} events" in cwarp("check", *options, expect=0).stderr


def test_circuit_is_sound(cwarp, data):
    options = ("circuit", "-p", f"netlist={data}/circuits/s1423.bench", "-p", "cycles=10")
    events = cwarp("run", *options, expect=0).summary["events"]
    assert f" {events} events" in cwarp("check", *options, expect=0).stderr


def test_the_manual_shows_a_real_report(cwarp, tmp_path):
    in_c = follow(cwarp, tmp_path, "docs/check.md", wanted=lambda command: ".java" not in command)
    assert in_c == ["cwarp check shop.c"]
