"""What build is given and may declare: parameters, text files, and each misuse of the builder."""

import pytest

MISUSES = {
    "cw_add(b, NULL, 1)": "cw_add was given no type",
    'cw_add(b, &(cw_type){.name = "deaf"}, 1)': 'the type "deaf" has no handle function',
    "cw_add(b, TYPE(), -1)": "can't add -1 entities",
    "cw_add(b, TYPE(), CW_MAX_ENTITIES)": "can't add 2000000000 entities",
    "cw_add(b, TYPE(.state_size = CW_MAX_STATE + 1), 1)": "the limit is 256 MiB",
    "cw_add(b, TYPE(.hooks = &(cw_hooks){0}), 1)": "needs all three hooks, or none",
    'cw_add(b, TYPE(.state_size = 4, .fields = FIELDS("x", CW_U32, 1, 4)), 1)':
        'the field "x" lies outside',
    'cw_payload_fields(b, 0, FIELDS("x", CW_F64, 0, 4))': 'the field "x" has 4 bytes',
    'cw_payload_fields(b, 65536, FIELDS("x", CW_U8, 0, 1))': "a kind up to 65535",
    "cw_lookahead(b, -1)": "cw_lookahead was given the delay -1",
    "cw_stop_lookahead(b, INFINITY)": "cw_stop_lookahead was given the delay inf",
    "cw_link(b, 0, 0, NAN)": "cw_link was given the delay NaN",
    "cw_link(b, 0, 1, 1)": "a link from entity 0 to 1",
    "cw_place(b, 1, 0)": "cw_place was given entity 1",
    'cw_statistic(b, "", NULL)': "a statistic needs a name",
    "add_statistics(b, 4097)": "a model may have 4096",
    'cw_param_int(b, "a=b", 0, "")': "a parameter needs a name",
    "cw_build_alloc(b, SIZE_MAX)": "there is no memory",
    "cw_below(cw_build_random(b), 0)": "in build: cw_below: n is 0",
    "cw_send(cw_build_random(b), 0, 1, 0, NULL, 0)": "in build: sending is only for handlers",
    'cw_refuse(b, "first"), cw_refuse(b, "second")': "cwarp: first\n",
}

MODEL = r"""
    #include <cwarp.h>
    #include <math.h>
    #include <stdio.h>

    #define TYPE(...) &(cw_type){.handle = handle, __VA_ARGS__}
    #define FIELDS(...) (cw_field[]){{__VA_ARGS__}, {0}}

    static char given[100];
    static const cw_file *file;

    static void handle(cw_ctx *cw, void *state, const cw_event *e) {}
    static void start(cw_ctx *cw, void *state)
    {
        cw_print(cw, "%s", file ? file->data : given);
    }

    static void encode(cw_ctx *cw, const void *state) {}
    static void decode(cw_ctx *cw, void *state, const void *data, size_t size) {}
    static void discard(cw_ctx *cw, void *state) { fprintf(stderr, "discard %u\n", cw_self(cw)); }

    static void add_statistics(cw_builder *b, int count)
    {
        for (char name[20]; count--; cw_statistic(b, name, ""))
            sprintf(name, "s%d", count);
    }

    static void build(cw_builder *b)
    {
        long long whole = cw_param_int(b, "whole", 7, "");
        sprintf(given, "%lld %g", whole, cw_param_real(b, "real", 0.5, ""));
        file = cw_param_text_file(b, "text", "");
        cw_add(b, TYPE(.start = start), 1);
        if (cw_param_int(b, "twins", 0, "add types that differ only in their hooks")) {
            cw_add(b, TYPE(), 1);
            cw_add(b, TYPE(.hooks = &(cw_hooks){encode, decode, discard}), 1);
        }
        int64_t misuse = cw_param_int(b, "misuse", -1, "");
        MISUSES
    }
    CW_MODEL(build)
"""


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("builder") / "builder.c"
    calls = "".join(f"if (misuse == {i}) {call};\n" for i, call in enumerate(MISUSES))
    path.write_text(MODEL.replace("MISUSES", calls))
    return path


@pytest.mark.parametrize("call", MISUSES)
@pytest.mark.thinned
def test_misuse_refuses_the_run(cwarp, model, call):
    run = cwarp("run", model, "-p", f"misuse={list(MISUSES).index(call)}", expect=2)
    assert MISUSES[call] in run.stderr and run.stdout == ""


def test_types_that_differ_only_in_hooks_stay_apart(cwarp, model):
    errors = cwarp("run", model, "-p", "twins=1", expect=0).stderr
    assert "discard 2" in errors and "discard 1" not in errors


@pytest.mark.parametrize(
    "parameters, seen",
    [
        ("", "7 0.5"),
        ("whole=1e6 real=-2.5e-3", "1000000 -0.0025"),
        ("whole=010 real=inf", "10 inf"),
        (f"whole=1 whole={-2**63}", f"{-2**63} 0.5"),
    ],
)
def test_numbers(cwarp, model, parameters, seen):
    options = [f"-p{parameter}" for parameter in parameters.split()]
    assert cwarp("run", model, *options, expect=0).stdout == seen


@pytest.mark.parametrize(
    "parameter",
    ["whole=", "whole=1.5", "whole=1,000", f"whole={2**63}", f"whole={2**53 + 1}.0", "real=",
     "real=0,5", "real=nan", "real=1e999", "real=5s"],
)
@pytest.mark.thinned
def test_bad_number(cwarp, model, parameter):
    name, value = parameter.split("=")
    errors = cwarp("run", model, "-p", parameter, expect=2).stderr
    assert f"the parameter {name} needs" in errors and f'not "{value}"' in errors


def test_unknown_parameter_that_resembles_none(cwarp, model):
    errors = cwarp("run", model, "-p", "temperature=1", expect=2).stderr
    assert 'no parameter "temperature"; it has whole, real, text' in errors


@pytest.mark.parametrize("mark", ["", "\ufeff"], ids=["bare", "marked"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.thinned
def test_text_file_arrives_as_utf8_lines(cwarp, model, tmp_path, encoding, mark):
    (tmp_path / "t").write_bytes(f"{mark}one\r\n{mark}größe\r日本\n\U0001f600".encode(encoding))
    assert cwarp("run", model, "-p", "text=t", expect=0).stdout == "one\ngröße\n日本\n\U0001f600\n"


@pytest.mark.parametrize(
    "content, message",
    [("text".encode("utf-16")[:-1], "starts like UTF-16"), (b"text\0", "holds zero bytes")],
)
def test_file_that_is_not_text(cwarp, model, tmp_path, content, message):
    (tmp_path / "t").write_bytes(content)
    assert f"t: it {message}" in cwarp("run", model, "-p", "text=t", expect=2).stderr
