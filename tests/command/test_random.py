"""Random numbers as a model meets them: they follow docs/random.md, and refuse bad arguments."""

import re

import pytest
from conftest import REPOSITORY, SOAK
from manual import blocks_of, examples_in

MODEL = r"""
    #include <cwarp.h>
    #include <math.h>

    static void start(cw_ctx *cw, void *state)
    {
        if (cw_self(cw) == 2) {
            BODY
        }
    }
    static void handle(cw_ctx *cw, void *state, const cw_event *e) {}
    static const cw_type type = {.name = "drawer", .start = start, .handle = handle};
    static void build(cw_builder *b) { cw_add(b, &type, 3); }
    CW_MODEL(build)
"""

# Each is valid C and, with cw_ taken off the names, valid Python.
WHOLE = [
    "cw_bits(cw)",
    "cw_below(cw, 1000)",
    "cw_below(cw, 0xc000000000000000)",
    "cw_bernoulli(cw, 0.3)",
    "cw_choose(cw, WEIGHTS)",
    "cw_geometric(cw, 0.01)",
    "cw_poisson(cw, 3.5)",
    "cw_poisson(cw, 14.5)",
    "cw_poisson(cw, 1e15)",
    "cw_binomial(cw, 30, 0.1)",
    "cw_binomial(cw, 70, 0.7)",
    "cw_binomial(cw, 1000000000000000, 0.3)",
]
REAL = [
    "cw_uniform(cw)",
    "cw_between(cw, -0.3, 7.1)",
    "cw_triangular(cw, -0.3, 1.1, 7.1)",
    "cw_exponential(cw, 0.9)",
    "cw_weibull(cw, 1.3, 1.7)",
    "cw_pareto(cw, 1.3, 1.7)",
    "cw_normal(cw, 0.1, 1.7)",
    "cw_lognormal(cw, 0.1, 1.7)",
    "cw_gamma(cw, 0.3, 1.7)",
    "cw_gamma(cw, 4, 1.7)",
    "cw_log(cw_exp(cw_between(cw, -750, 709)))",
    "cw_exp(cw_between(cw, -750, 715))",
    "cw_pow(cw_between(cw, 0, 3), 700.1)",
    "cw_pow(cw_between(cw, 0, 1e9), -0.3)",
]
DRAWS = 100_000 if SOAK else 1000


def test_the_manual_gives_the_librarys_bits(cwarp, write_model):
    prints = [f'"%llx\\n", (unsigned long long){call}' for call in WHOLE]
    prints += [f'"%a\\n", {call}' for call in REAL]
    body = "".join(f"for (int i = 0; i < {DRAWS}; i++) cw_print(cw, {p});" for p in prints)
    body = body.replace("WEIGHTS", "(double[]){0.1, 0, 2.5, 1}, 4")
    run = cwarp("run", write_model(MODEL.replace("BODY", body)), "--seed", 42, expect=0)

    manual = (REPOSITORY / "docs/random.md").read_text(encoding="utf-8")
    names = {"WEIGHTS": [0.1, 0, 2.5, 1]}
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    names["cw"] = names["stream"](42, 2)
    lines = iter(run.stdout.split())
    for call in WHOLE + REAL:
        code = compile(call.replace("cw_", ""), call, "eval")
        for _ in range(DRAWS):
            got = int(next(lines), 16) if call in WHOLE else float.fromhex(next(lines))
            assert got == eval(code, names), call


def test_the_manual_shows_real_draws(cwarp, write_model):
    (_, source), (_, session), *_ = blocks_of("docs/random.md")
    write_model(source, "dice.c")
    for command, shown in examples_in(session):
        assert cwarp(*command.split()[1:], expect=0).stdout == shown


BAD_CALLS = {
    "cw_below(cw, 0)": "n is 0",
    "cw_between(cw, NAN, 1)": "low is NaN",
    "cw_between(cw, 2, 1.5)": "high is 1.5",
    "cw_between(cw, -1e308, 1e308)": "high is 1e+308",
    "cw_bernoulli(cw, 1 + 0x1p-52)": "p is 1.0000000000000002",
    "cw_exponential(cw, -0.1)": "mean is -0.1, but must be finite and at least 0",
    "cw_exponential(cw, -NAN)": "mean is NaN",
    "cw_exponential(cw, INFINITY)": "mean is inf",
    "cw_normal(cw, INFINITY, 1)": "mean is inf",
    "cw_normal(cw, 0, -1)": "deviation is -1",
    "cw_lognormal(cw, NAN, 1)": "mu is NaN",
    "cw_lognormal(cw, 0, NAN)": "sigma is NaN",
    "cw_gamma(cw, 0, 1)": "shape is 0",
    "cw_gamma(cw, 1, -2)": "scale is -2",
    "cw_weibull(cw, NAN, 1)": "shape is NaN",
    "cw_weibull(cw, 1, 0)": "scale is 0",
    "cw_pareto(cw, -1, 1)": "shape is -1",
    "cw_pareto(cw, 1, 0)": "minimum is 0",
    "cw_triangular(cw, 0, 3, 2)": "mode is 3",
    "cw_triangular(cw, 0, 0, -2)": "high is -2",
    "cw_geometric(cw, 0)": "p is 0",
    "cw_poisson(cw, NAN)": "mean is NaN",
    "cw_poisson(cw, 2e15)": "mean is 2e+15",
    "cw_binomial(cw, 1000000000000001, 0.5)": "trials is 1000000000000001",
    "cw_binomial(cw, 5, -0.5)": "p is -0.5",
    "cw_choose(cw, (double[]){1}, 0)": "count is 0",
    "cw_choose(cw, NULL, 1)": "weights is NULL",
    "cw_choose(cw, (double[]){1, -3}, 2)": "weights[1] is -3",
    "cw_choose(cw, (double[]){0, 0}, 2)": "the sum of the weights is 0",
    "cw_choose(cw, (double[]){1e308, 1e308}, 2)": "the sum of the weights is inf",
}


@pytest.fixture(scope="module")
def bad_caller(tmp_path_factory):
    """One model for all the calls, so that it is compiled only once."""
    cases = "".join(f"if (which == {i}) {bad};" for i, bad in enumerate(BAD_CALLS))
    source = "static long which;" + MODEL.replace("BODY", cases).replace(
        "cw_add(", 'which = cw_param_int(b, "which", 0, "the call to make"); cw_add('
    )
    path = tmp_path_factory.mktemp("caller") / "caller.c"
    path.write_text(source)
    return path


@pytest.mark.parametrize("call", BAD_CALLS)
@pytest.mark.thinned
def test_a_bad_argument_is_a_model_error(cwarp, bad_caller, call):
    run = cwarp("run", bad_caller, "-p", f"which={list(BAD_CALLS).index(call)}", expect=1)
    assert f"{call.partition('(')[0]}: {BAD_CALLS[call]}" in run.stderr
