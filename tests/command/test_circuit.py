"""The circuit model's results and waveforms, against public data and an evaluator written here."""

import dataclasses
import random
import re
import subprocess
import urllib.parse

import pytest
from conftest import PLACEMENTS, REPOSITORY, SANITIZE, SOAK

GENERATOR = REPOSITORY / "models/circuit/generate_multiplier.sh"
PUBLIC_NETLISTS = """c17 c432 c880 c2670 c6288 c7552 s27 s208.1 s400 s1423 s5378 s35932 s38417
                     dialects/c17_lower dialects/c432_lower""".split()
SMALL_NETLISTS = ["c432", "s400", "dialects/c17_lower"]
LOGIC = {
    "AND": all,
    "NAND": lambda bits: not all(bits),
    "OR": any,
    "NOR": lambda bits: not any(bits),
    "XOR": lambda bits: sum(bits) % 2,
    "XNOR": lambda bits: 1 - sum(bits) % 2,
    "NOT": lambda bits: not bits[0],
    "BUF": lambda bits: bits[0],
    "BUFF": lambda bits: bits[0],
}


@dataclasses.dataclass
class Circuit:
    inputs: list
    outputs: list
    flip_flops: dict  # name: source
    gates: dict  # name: (type, sources), each after the gates that it reads

    @classmethod
    def random(cls, rng):
        inputs = [f"in{i}" for i in range(rng.randint(1, 8))]
        flip_flops = [f"q{i}" for i in range(rng.randint(0, 12))]
        nets = ["undriven", *inputs, *flip_flops]
        gates = {}
        for i in range(rng.randint(40, 120)):
            kind = rng.choice([*LOGIC, "XOR", "XNOR"])
            fan_in = 1 if kind in ("NOT", "BUF", "BUFF") else rng.choice([1, 2, 2, 2, 3, 5])
            gates[f"g{i}"] = (kind, rng.choices(nets, k=fan_in))
            nets.append(f"g{i}")
        outputs = rng.choices(nets, k=rng.choice([30, 63, 64, 65, 128, 200]))
        return cls(inputs, outputs, {name: rng.choice(nets) for name in flip_flops}, gates)

    def text(self, rng):
        lines = [f"{name} = DFF({source})" for name, source in self.flip_flops.items()]
        for name, (kind, sources) in self.gates.items():
            spelling = rng.choice([kind, kind.lower(), kind.title()])
            lines.append(f"{name} = {spelling}({', '.join(sources)})")
        rng.shuffle(lines)
        ports = [f"INPUT({name})" for name in self.inputs]
        ports += [f"OUTPUT({name})" for name in self.outputs]
        return "\n".join(rng.choice([ports + lines, lines + ports])) + "\n"

    def gate(self, name, values):
        kind, sources = self.gates[name]
        return int(LOGIC[kind]([values.get(source, 0) for source in sources]))

    def settle(self, values):
        for name in self.gates:
            values[name] = self.gate(name, values)
        return values

    def clock(self, values, vector):
        return dict(zip(self.inputs, map(int, vector))) | {
            name: values.get(source, 0) for name, source in self.flip_flops.items()
        }

    def evaluate(self, vectors):
        """The outputs, with no notion of time."""
        values, lines = {}, []
        for vector in vectors:
            values = self.settle(self.clock(values, vector))
            lines.append("".join(str(values.get(name, 0)) for name in self.outputs))
        return lines

    def waves(self, vectors, period):
        """Each net's first value and changes, if every gate is worked out at every time."""
        values = self.settle(dict.fromkeys([*self.inputs, *self.flip_flops], 0))
        waves = {name: [(0, value)] for name, value in values.items()}
        for time in range(len(vectors) * period):
            following = {name: self.gate(name, values) for name in self.gates}
            if time % period == 0:
                following |= self.clock(values if time else {}, vectors[time // period])
            for name, value in following.items():
                if value != values[name]:
                    waves[name].append((time + 1, value))
            values |= following
        return waves


def random_vectors(rng, width, count):
    return [f"{rng.getrandbits(width):0{width}b}" for _ in range(count)]


def read_vcd(path):
    """Checks the format, and returns {scope: {net: [(time, value), ...]}}."""
    header, body = path.read_text(encoding="ascii").split("$enddefinitions $end\n")
    scopes, nesting, waves = {}, [], {}
    for keyword, *words in map(str.split, header.split("$end")[:-1]):
        if keyword == "$scope":
            nesting.append(scopes.setdefault(words[1], {}))
        elif keyword == "$upscope":
            nesting.pop()
        elif keyword == "$var":
            kind, width, code, name = words
            assert (kind, width) == ("wire", "1")
            assert re.fullmatch(r"[A-Za-z_]\w*|\\[!-~]+", name)
            name = urllib.parse.unquote(name.removeprefix("\\"))
            assert name not in nesting[-1]
            nesting[-1][name] = waves.setdefault(code, [])
        else:
            assert keyword in ("$version", "$timescale")
    assert not nesting

    time = -1
    for word in body.split():
        if word.startswith("#"):
            assert int(word[1:]) > time
            time = int(word[1:])
        elif word not in ("$dumpvars", "$end"):
            wave, value = waves[word[1:]], "01".index(word[0])
            assert (wave[-1][0] < time and wave[-1][1] != value) if wave else time == 0
            wave.append((time, value))
    assert all(waves.values())
    return scopes


def sampled(scopes, scope, names):
    """The lines that these nets show where the clock falls."""
    falls = [time for time, value in scopes["circuit"]["clock"] if value == 0]
    return [
        "".join(str(max(at for at in scopes[scope][name] if at[0] < fall)[1]) for name in names)
        for fall in falls
    ]


@pytest.fixture
def simulate(cwarp, tmp_path):
    """simulate(netlist, vectors, *options), where vectors are lines, or a number of cycles."""

    def run(netlist, vectors, *options):
        (tmp_path / "test.bench").write_text(netlist, encoding="utf-8")
        if isinstance(vectors, int):
            stimulus = f"cycles={vectors}"
        else:
            (tmp_path / "test.in").write_text("\n".join(vectors) + "\n")
            stimulus = "vectors=test.in"
        return cwarp("run", "circuit", "-p", "netlist=test.bench", "-p", stimulus, *options,
                     expect=0)

    return run


def multiplier(bits):
    return subprocess.run([GENERATOR, str(bits)], capture_output=True, text=True, timeout=60)


def run_public(cwarp, data, name, *options):
    expected = data / "circuits/expected" / name.rpartition("/")[2]
    run = cwarp("run", "circuit", "-p", f"netlist={data}/circuits/{name}.bench",
                "-p", f"vectors={expected}.in", *options, expect=0)
    with open(f"{expected}.out") as file:
        assert run.stdout == file.read(), options
    return run


def test_no_public_netlist_is_left_out(data):
    folder = data / "circuits"
    assert set(folder.rglob("*.bench")) == {folder / f"{name}.bench" for name in PUBLIC_NETLISTS}


@pytest.mark.parametrize("name", SMALL_NETLISTS if SANITIZE else PUBLIC_NETLISTS)
def test_public_netlist_in_every_mode(cwarp, data, name):
    sequential, *parallel = PLACEMENTS.values()
    if not SOAK and name not in SMALL_NETLISTS:  # the rest take turns
        parallel = [parallel[PUBLIC_NETLISTS.index(name) % len(parallel)]]
    runs = [run_public(cwarp, data, name, *options) for options in (sequential, *parallel)]
    assert len({(run.summary["fingerprint"], run.summary["events"]) for run in runs}) == 1
    for run in runs:
        assert run.stderr.count("undriven") == (name == "s400")


def test_four_processes_roll_back_on_the_largest_netlist(cwarp, data):
    assert run_public(cwarp, data, "s38417", "--lps", 4).summary["rollbacks"] > 0


@pytest.mark.parametrize("seed", range(500 if SOAK else 2 if SANITIZE else 6))
def test_random_netlist_has_the_right_outputs_and_timing(simulate, tmp_path, seed):
    rng = random.Random(seed)
    circuit = Circuit.random(rng)
    vectors = random_vectors(rng, len(circuit.inputs), 20)
    placement = ("--lps", 3, "--simulated", seed) if seed % 2 else ()
    run = simulate(circuit.text(rng), vectors, "-p", "vcd=w.vcd", "-p", "vcd_all=1", *placement)
    assert run.stdout.splitlines() == circuit.evaluate(vectors)

    scopes = read_vcd(tmp_path / "w.vcd")
    waves = scopes["inputs"] | scopes["flip_flops"] | scopes["gates"]
    assert waves.pop("undriven", [(0, 0)]) == [(0, 0)]
    period = scopes["circuit"]["clock"][2][0]
    assert waves == circuit.waves(vectors, period)


def test_waveform_is_the_same_in_every_mode(simulate, tmp_path):
    rng = random.Random(100)
    circuit = Circuit.random(rng)
    netlist, vectors = circuit.text(rng), random_vectors(rng, len(circuit.inputs), 30)
    for name, options in PLACEMENTS.items():
        run = simulate(netlist, vectors, "-p", f"vcd={name} wave.vcd", *options)
        assert run.stdout.splitlines() == circuit.evaluate(vectors)
    assert len({(tmp_path / f"{name} wave.vcd").read_bytes() for name in PLACEMENTS}) == 1

    scopes = read_vcd(tmp_path / "sequential wave.vcd")
    assert set(scopes) == {"circuit", "inputs", "outputs", "flip_flops"}
    assert circuit.flip_flops and set(scopes["flip_flops"]) == set(circuit.flip_flops)
    assert sampled(scopes, "inputs", circuit.inputs) == vectors
    assert sampled(scopes, "outputs", circuit.outputs) == circuit.evaluate(vectors)


def test_odd_names_stay_valid_in_a_waveform(simulate, tmp_path):
    names = ["22", "a.b", "bus[3]", "$end", "%s%n", "%41", "\\x", "größe", "clock", "é" * 500]
    netlist = "".join(f"INPUT({name})\nOUTPUT({name})\n" for name in names)
    vectors = random_vectors(random.Random(1), len(names), 8)
    assert simulate(netlist, vectors, "-p", "vcd=w.vcd").stdout.split() == vectors
    assert sampled(read_vcd(tmp_path / "w.vcd"), "outputs", names) == vectors


def test_only_real_glitches_are_sent(simulate, tmp_path):
    netlist = "INPUT(a)\nOUTPUT(y)\nOUTPUT(z)\ny = XOR(a, a)\nlate = BUF(a)\nz = XOR(a, late)\n"
    simulate(netlist, ["1", "0"], "-p", "vcd=w.vcd")
    assert read_vcd(tmp_path / "w.vcd")["outputs"] == {
        "y": [(0, 0)],
        "z": [(0, 0), (2, 1), (3, 0), (7, 1), (8, 0)],
    }


def test_a_quiet_circuit_costs_only_its_inputs_and_sampling(simulate):
    netlist = multiplier(8).stdout
    short, long = (simulate(netlist, ["1" * 16] * n).summary["events"] for n in (5, 15))
    assert long - short == 10 * (16 + 1)


@pytest.mark.parametrize(
    "netlist, vectors, lines",
    [
        pytest.param("INPUT(a) OUTPUT(y) OUTPUT(a) OUTPUT(y) y=NOT(a)", ["0", "1"], ["101", "010"],
                     id="output listed twice"),
        pytest.param("INPUT(a) OUTPUT(p) OUTPUT(q) OUTPUT(r) r=DFF(q) p=DFF(a) q=DFF(p)",
                     list("10000"), ["000", "100", "010", "001", "000"], id="flip-flop chain"),
        pytest.param("OUTPUT(q) OUTPUT(t) q=DFF(q) t=DFF(n) n=NOT(t)", 4, ["00", "01", "00", "01"],
                     id="self-loops and no inputs"),
        pytest.param("INPUT(a) y=NOT(a)", ["0", "1"], ["", ""], id="no outputs"),
        pytest.param("INPUT(a) INPUT(A) OUTPUT(A)", ["01", "10"], ["1", "0"], id="no gates"),
        pytest.param("INPUT(AND) OUTPUT(INPUT) INPUT=NOT(AND)", ["0"], ["1"], id="keyword names"),
    ],
)
@pytest.mark.thinned
def test_odd_circuit(simulate, placement, netlist, vectors, lines):
    assert simulate(netlist.replace(" ", "\n"), vectors, *placement).stdout.splitlines() == lines


def test_very_deep_circuit(simulate):
    depth = 100_001
    chain = "".join(f"n{i + 1} = NOT(n{i})\n" for i in reversed(range(depth)))
    run = simulate(f"INPUT(n0)\nOUTPUT(n{depth})\n{chain}", ["0", "1", "1"])
    assert run.stdout.split() == ["1", "0", "0"]
    assert run.summary["events"] < 2 * depth


def test_widest_gate(simulate):
    sources = ", ".join(["a"] * 65534 + ["b"])
    netlist = f"INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND({sources})\n"
    assert simulate(netlist, ["10", "11", "01"]).stdout.split() == ["0", "1", "0"]


@pytest.mark.thinned
def test_random_vectors_follow_from_the_seed(simulate, placement):
    wires = "".join(f"INPUT(i{n})\nOUTPUT(i{n})\n" for n in range(32))
    lines = simulate(wires, 100, *placement).stdout.split()
    assert len(set(lines)) == 100
    assert all(25 < column.count("1") < 75 for column in zip(*lines))
    assert simulate("unread = NOT(i7)\n" + wires, 10).stdout.split() == lines[:10]
    assert simulate(wires, 10, "--seed", 2).stdout.split() != lines[:10]


def test_a_resume_continues_the_output_and_the_waveform(cwarp, simulate, tmp_path):
    netlist = multiplier(4).stdout
    whole = simulate(netlist, 30, "-p", "vcd=whole.vcd")
    first = simulate(netlist, 10**12, "-p", "vcd=endless.vcd", "--end", 200)
    assert first.stdout and whole.stdout.startswith(first.stdout)

    simulate(netlist, 30, "-p", "vcd=resumed.vcd", "--end", 200, "--dir", "kept")
    resumed = cwarp("resume", "kept", "--end", 10**6, "--threads", 2, expect=0)
    assert first.stdout + resumed.stdout == whole.stdout
    assert (tmp_path / "resumed.vcd").read_text() == (tmp_path / "whole.vcd").read_text()


def test_model_passes_the_check(cwarp, tmp_path):
    (tmp_path / "m.bench").write_text(multiplier(4).stdout)
    cwarp("check", "circuit", "-p", "netlist=m.bench", "-p", "cycles=10", expect=0)


@pytest.mark.parametrize("bits", [3] if SANITIZE else [2, 3, 33])
def test_generated_multiplier_multiplies(simulate, bits):
    rng = random.Random(bits)
    top = 2**bits - 1
    pairs = [(top, top), (0, top), (top, 1)]
    pairs += [(rng.getrandbits(bits), rng.getrandbits(bits)) for _ in range(6)]
    vectors = [f"{b:0{bits}b}{a:0{bits}b}"[::-1] for a, b in [*pairs, (0, 0)]]
    run = simulate(multiplier(bits).stdout, vectors)
    assert [int(line[::-1], 2) for line in run.stdout.split()] == [0] + [a * b for a, b in pairs]
    assert "undriven" not in run.stderr


@pytest.mark.parametrize("bits", ["", 1, 257, "8x", "-4"])
def test_generator_refuses_a_bad_width(bits):
    result = multiplier(bits)
    assert (result.returncode, result.stdout) == (2, "")
    assert "from 2 to 256" in result.stderr
