"""What the circuit model makes of files as people save them, and of bad ones."""

import pytest

NETLIST = """\
# A half adder whose carry is registered
INPUT(a)
INPUT(b)
OUTPUT(sum)
OUTPUT(carry)

sum = XOR(a, b)
both = AND(a, b)
carry = DFF(both)
"""
VECTORS = "00\n01\n11\n10\n"
OUTPUT = "00\n10\n00\n11\n"


@pytest.fixture
def run(cwarp, tmp_path):
    def run_files(netlist=NETLIST, vectors=VECTORS, *options, expect):
        for name, content in (("my net.bench", netlist), ("my vectors.txt", vectors)):
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return cwarp("run", "circuit", "-p", "netlist=my net.bench", "-p", "vectors=my vectors.txt",
                     *options, expect=expect)

    return run_files


SAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "UTF-16LE": lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode("utf-16-le"),
    "UTF-16BE": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "no last newline": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \t\n\n"),
    "comments": lambda text: text.replace("\n", " # 1 = größe(0\n") + "# the end",
    "indented": lambda text: "\t" + text.replace("\n", " \n  "),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").replace("\n", "\xa0\n"),
    "lower case": str.lower,
    "no spaces": lambda text: text.replace(" ", ""),
    "more spaces": lambda text: text.replace("(", " ( ").replace(")", "\t)").replace(",", " ,"),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.thinned
def test_files_as_people_save_them(run, form):
    outcome = run(SAVED[form](NETLIST), SAVED[form](VECTORS), expect=0)
    assert outcome.stdout == OUTPUT
    assert "undriven" not in outcome.stderr


def test_separators_in_vectors(run):
    assert run(vectors="0 0\n0,1\n,\n1;\t1\n1, 0,\n", expect=0).stdout == OUTPUT
    assert run(vectors='"0","0"\n"0";"1"\n"11"\n"1",0 #N\n', expect=0).stdout == OUTPUT


def test_undriven_net_reads_0_with_one_warning(run, placement):
    netlist = "INPUT(a)\nOUTPUT(y)\nOUTPUT(lost)\n\ny = NOR(a, open, open)\n"
    outcome = run(netlist, "0\n1\n", *placement, expect=0)
    assert outcome.stdout == "10\n00\n"
    assert outcome.stderr.count("my net.bench:3: net 'lost' is undriven") == 1
    assert outcome.stderr.count("my net.bench:5: net 'open' is undriven") == 1


def test_many_undriven_nets_are_summed_up(run):
    outcome = run(NETLIST + "".join(f"y{i} = NOT(x{i})\n" for i in range(50)), expect=0)
    assert outcome.stderr.count("is undriven") == 10
    assert "50 nets in all are undriven" in outcome.stderr


LONG_LOOP = "\n".join(f"n{(i + 1) % 50_000} = NOT(n{i})" for i in range(50_000))
BAD_LINES = {  # each follows NETLIST, and so begins on line 10
    "unknown gate": ("y = MUX(a, b)", "unknown gate 'MUX'"),
    "gate twice": ("sum = OR(a, b)", "net 'sum' is driven twice, here and on line 7"),
    "input twice": ("INPUT(a)", "net 'a' is driven twice, here and on line 2"),
    "driven input": ("b = NOT(a)", "net 'b' is driven twice, here and on line 3"),
    "NOT of two": ("y = not(a, b)", "NOT takes 1 input, not 2"),
    "DFF of two": ("y = DFF(a, b)", "DFF takes 1 input, not 2"),
    "BUFF of none": ("y = BUFF()", "BUFF takes 1 input, not 0"),
    "AND of none": ("y = AND()", "AND takes 1 to 65535 inputs, not 0"),
    "too wide": (f"y = OR(a{',a' * 65535})", "OR takes 1 to 65535 inputs, not 65536"),
    "long name": (f"y = NOT({'x' * 1001})", "a name has 1001 bytes, but the limit is 1000"),
    "unclosed": ("y = AND(a, b", "expected ',' or ')', but found the end of the line"),
    "no comma": ("y = AND(a b)", "expected ',' or ')', but found 'b'"),
    "last comma": ("y = AND(a, )", "expected the name of a net, but found ')'"),
    "no list": ("y = NOT a", "expected '(', but found 'a'"),
    "no gate": ("y =", "expected a gate, such as AND, but found the end of the line"),
    "no name": ("= NOT(a)", "expected INPUT(net), OUTPUT(net) or net = GATE(net, ...), but found"),
    "no equals": ("y NOT(a)", "'y' is not INPUT or OUTPUT, and no '=' follows it"),
    "two ports": ("OUTPUT(a, b)", "expected ')', but found ','"),
    "two statements": ("OUTPUT(a) OUTPUT(b)", "expected the end of the line, but found 'O'"),
    "control character": ("y = NOT(a\x1b)", "expected ',' or ')', but found byte 0x1b"),
    "self-loop": ("y = OR(a, y)", "combinational loop through 1 net, with no DFF in it: y -> y"),
    "loop": ("x = AND(a, z)\ny = NOT(x)\nz = OR(y, b)\nOUTPUT(w)\nw = NOT(x)",
             "combinational loop through 3 nets, with no DFF in it: x -> y -> z -> x"),
    "long loop": (LONG_LOOP, "combinational loop through 50000 nets, with no DFF in it: "
                  + "".join(f"n{i} -> " for i in range(1, 21)) + "... -> n1"),
}


@pytest.mark.parametrize("case", BAD_LINES)
@pytest.mark.thinned
def test_bad_netlist(run, case):
    lines, message = BAD_LINES[case]
    outcome = run(NETLIST + lines, expect=2)
    assert f"my net.bench:10: {message}" in outcome.stderr
    assert outcome.stdout == ""


@pytest.mark.parametrize(
    "vectors, message",
    [
        ("00\n\n# next\n0\n", "4: this vector has 1 bit, but the circuit has 2 inputs"),
        ("00\r\n011\r\n", "2: this vector has 3 bits, but the circuit has 2 inputs"),
        ("00\n0 X\n", "2: expected 0 or 1 in column 3, but found 'X'"),
        ("a,b\n0,0\n", "1: expected 0 or 1 in column 1, but found 'a'"),
        ("0,0\n#N/A,1\n", "2: expected 0 or 1 in column 1, but found the spreadsheet error #N/A"),
        ('"#REF!",1\n', "1: expected 0 or 1 in column 2, but found the spreadsheet error #REF!"),
        ("0\u00b9\n", "1: expected 0 or 1 in column 2, but found byte 0xc2"),
    ],
)
def test_bad_vectors(run, vectors, message):
    outcome = run(vectors=vectors, expect=2)
    assert f"my vectors.txt:{message}" in outcome.stderr
    assert outcome.stdout == ""


def test_refusal_is_the_same_in_every_mode(run, placement):
    outcome = run(NETLIST, "00\n1\n", *placement, expect=2)
    assert outcome.stderr.count("my vectors.txt:2: this vector has 1 bit") == 1


@pytest.mark.parametrize("nothing", ["", "\ufeff", "\n# nothing yet\n"])
@pytest.mark.thinned
def test_empty_files(run, nothing):
    assert "my net.bench:1: the netlist is empty" in run(netlist=nothing, expect=2).stderr
    assert "my vectors.txt:1: the file is empty" in run(vectors=nothing, expect=2).stderr


def test_vectors_for_a_circuit_without_inputs(run):
    assert "no inputs, so give -p cycles=N" in run("q = DFF(q)\n", "\n\n", expect=2).stderr


@pytest.mark.parametrize(
    "parameters, message",
    [
        ("cycles=1", "-p netlist=FILE"),
        ("netlist=missing.bench cycles=1", "missing.bench"),
        ("netlist=n", "-p vectors=FILE, or -p cycles=N"),
        ("netlist=n vectors=missing.txt", "missing.txt"),
        ("netlist=n vectors=v cycles=1", "not both"),
        ("netlist=n cycles=-1", "cycles must be at least 1"),
        (f"netlist=n cycles={2**51 + 1}", f"cycles must be at most {2**51}"),
        ("netlist=n cycles=1 vcd=w vcd_all=2", "vcd_all must be 0 or 1"),
        ("netlist=n cycles=1 vcd_all=1", "needs -p vcd=FILE"),
    ],
)
@pytest.mark.thinned
def test_bad_parameters(cwarp, tmp_path, parameters, message):
    (tmp_path / "n").write_text(NETLIST)
    (tmp_path / "v").write_text(VECTORS)
    options = [word for parameter in parameters.split() for word in ("-p", parameter)]
    assert message in cwarp("run", "circuit", *options, expect=2).stderr


def test_help_lists_every_parameter_without_a_netlist(cwarp):
    text = cwarp("run", "circuit", "--help", expect=0).stdout
    assert all(name in text for name in ("netlist", "vectors", "cycles", "vcd", "vcd_all"))
