"""What keeps a C model from moving between unlike machines is refused by name.

Here a folder only claims to be of the other byte order, so it may be refused but not run.
tests/lan/test_cpus.py has the real machines.
"""

import sys

import pytest
from runs import PROGRAMS, contents, edit_sealed, one_thread

pytestmark = [one_thread, pytest.mark.skipif(sys.byteorder == "big", reason="pretends to be that")]

CARAVAN = PROGRAMS / "caravan.c"

MODEL = """
#include <cwarp.h>
typedef struct { %s } thing;
static void handle(cw_ctx *cw, void *state, const cw_event *e) { (void)(thing *)state; }
static void build(cw_builder *b)
{
    static const cw_field fields[] = {%s, {0}};
    cw_add(b, &(cw_type){"thing", sizeof(thing), .handle = handle, .fields = fields}, 1);
}
CW_MODEL(build)
"""


def refusal(cwarp, folder, *model):
    cwarp("run", *model, "--end", 0, "--dir", folder, expect=0)
    edit_sealed(folder / "run.pb", b"little-endian", b"big-endian   ")
    before = contents(folder)
    run = cwarp("resume", folder, expect=2)
    assert contents(folder) == before and not run.stdout
    assert "unlike machines" in run.stderr
    return run.stderr


@pytest.mark.thinned
@pytest.mark.parametrize("flaw, words", [
    ("member", "in the type \"camel\", no field describes the member `crate_count`"),
    ("state", "the type \"camel\" has no field descriptions"),
    ("width", "the member `hash` has a width of 8, but its field's type has one of 4"),
    ("hooks", "the type \"scribe\" is saved by hooks"),
    ("crates", "call cw_block_fields(b, 0,"),
])
def test_flaw_is_named_before_the_start(cwarp, tmp_path, flaw, words):
    assert words in refusal(cwarp, tmp_path / "kept", CARAVAN, "-p", f"flaw={flaw}")


@pytest.mark.thinned
@pytest.mark.parametrize("members, fields, words", [
    ("void *next;", "CW_FIELD(thing, next, CW_U32)", "`next` is a pointer"),
    ("int n; int on : 1;", "CW_FIELD(thing, n, CW_I32)", "bit-fields"),
    ("union { int i; double d; } u;", "CW_FIELD(thing, u.d, CW_F64)", "a union holds"),
    ("struct { int a; short b; } at[9];", "CW_FIELD(thing, at, CW_I32)", "`at.b` has a width of 2"),
])
def test_debug_information_exposes(cwarp, write_model, tmp_path, members, fields, words):
    assert words in refusal(cwarp, tmp_path / "kept", write_model(MODEL % (members, fields)))
