"""Several codewords for one value, read through the layout alone and compared with plain Python."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import SparsePauliOp, Statevector

import dqirc as api
from support.circuits import Circuit, assert_same_up_to_phase, compiled, cost_layer
from support.command import dqirc, error, output, stats

ALIASED = "--encoding=aliased"
CUT = "var x[3]: 0..2\nmaximize sum(x[i] != x[j] for i in range(3) for j in range(i)) - x[0] / 4\n"
OWN = 'var y: {"a", "b", "c"} as [["000", "111", "010"], "001", ["100", "110"]]\n'
OWN += 'var z: 0..4 as aliased\nminimize (y == "a") * z + (y == "c") - (z == 2)\n'
PENALISED = "var x[3]: 0..2\nminimize x[0] - x[1] * x[2]\nsubject to alldiff(x) by penalty\n"
DEFINED = "var x, y: 0..2\nvar z: 0..4\nminimize z * z - 3 * x - y\nsubject to z == x + y\n"
NARROWED = "var x, y: 0..6\nmaximize x * y - x\nsubject to x + y <= 4\n"


def values_at(layout, state):
    """Return the value of each variable at a basis state, or None where it has none."""
    found = []
    for entry in layout["variables"]:
        known = dict(zip(entry["codewords"], entry["values"], strict=True))
        word = "".join(str(state >> qubit & 1) for qubit in reversed(entry["qubits"]))
        found.append((known | entry.get("aliases", {})).get(word))
    return tuple(found)


def valid_states(layout):
    width = len({qubit for entry in layout["variables"] for qubit in entry["qubits"]})
    states = {state: values_at(layout, state) for state in range(2**width)}
    return {state: values for state, values in states.items() if None not in values}


def assert_evolves_on_every_word(circuit, function, gamma=0.37):
    states = valid_states(circuit.layout)
    costs = np.array([function(*values) for values in states.values()], float)
    assert_same_up_to_phase(circuit.phases(list(states)), np.exp(-1j * gamma * costs))


def chances(circuit):
    found = {}
    for state, chance in enumerate(Statevector(circuit.qiskit()).probabilities()):
        if chance > 1e-12:
            values = values_at(circuit.layout, state)
            found[values] = found.get(values, 0) + chance
    return found


def verdict(folder, source, qasm, *flags):
    (folder / "p.qasm").write_text(qasm)
    return dqirc("verify", "-", folder / "p.qasm", *flags, stdin=source)


@pytest.mark.parametrize("size", [2, 3, 4, 5, 6, 7, 9, 33, 70])
def test_every_word_has_a_value_and_the_start_and_mixer_have_no_two_qubit_gate(size):
    circuit = compiled(f"var x: range({size})\ncircuit {{ prepare uniform\nmix by 0.3 }}", ALIASED)
    values = [x for (x,) in valid_states(circuit.layout).values()]
    assert len(values) == 2 ** circuit.layout["qubits"] < 2 * size
    assert values[:size] == list(range(size)) and max(np.bincount(values)) <= 2
    assert circuit.two_qubit == 0


@st.composite
def declarations(draw, name):
    size = draw(st.integers(2, 7))
    encoding = draw(st.sampled_from(["aliased", "aliased", "gray", "own"]))
    if encoding == "own":
        words = [f"{word:03b}" for word in draw(st.permutations(range(8)))]
        groups = [[word] for word in words[:size]]
        for word in words[size : draw(st.integers(size, 8))]:
            groups[draw(st.integers(0, size - 1))].append(word)
        encoding = json.dumps(groups)
    return f"var {name}: -1..{size - 2} as {encoding}\n"


FUNCTIONS = [
    "(x == y) + 2 * (y == z) - (x == z) + x / 2",
    "x * y * z - y * y",
    "abs(x + 2 * y - 3 * z)",
    "max(x, y, z) + (x + y + z <= 3)",
    "(x + y + z) % 3 + (x < y or y < z)",
    "len({x, y, z}) + (x - y + z) ** 2",
]
FLAGS = [(), ("--gates=zz",), ("--exact",), ("-O0",), ("--max-qubits=9",)]


@settings(max_examples=12)
@given(st.tuples(*map(declarations, "xyz")), st.sampled_from(FUNCTIONS), st.sampled_from(FLAGS))
def test_a_cost_is_right_on_every_alias(variables, function, flags):
    circuit = cost_layer(f"{''.join(variables)}minimize {function}", *flags)
    assert_evolves_on_every_word(circuit, eval(f"lambda x, y, z: {function}"))


@pytest.mark.parametrize("function", ["abs(sum(x) - 4)", "max(x) + any(v == 1 for v in x)"])
def test_arithmetic_on_ancillas_is_right_on_every_alias(function):
    circuit = cost_layer(f"var x[6]: 0..2\nminimize {function}", ALIASED)
    assert circuit.layout["ancillas"]
    assert_evolves_on_every_word(circuit, eval(f"lambda *x: {function}"))


@pytest.mark.parametrize("constraint", ["alldiff(x)", "sum(x) == 4", "x[0] + 2 * x[1] <= x[2] + 1"])
def test_a_penalty_is_the_same_on_every_codeword_of_a_value(constraint):
    source = f"var x[3]: 0..2\nsubject to {constraint} by penalty weight 2"
    circuit = cost_layer(source, ALIASED, gamma=0.01)
    holds = eval(f"lambda *x: {constraint}", {"alldiff": lambda x: len(set(x)) == 3})
    slack = [entry["qubits"][0] for entry in circuit.layout.get("slack", [])]
    phases = circuit.phases(list(range(2 ** (6 + len(slack))))).reshape(-1, 64)
    least = -np.angle(phases / phases[0, 0]).max(axis=0) / 0.01
    for state, values in valid_states(circuit.layout).items():
        assert (least[state] - least.min() < 1e-6) == holds(*values)


def test_pauli_strings_give_the_cost_on_every_word():
    found = json.loads(output(CUT, ALIASED, "--emit=pauli"))
    energies = (
        SparsePauliOp.from_sparse_list(found["terms"], found["qubits"]).to_matrix().diagonal()
    )
    states = valid_states(cost_layer(CUT, ALIASED).layout).values()
    due = [x[0] / 4 - sum(a != b for a, b in itertools.combinations(x, 2)) for x in states]
    np.testing.assert_allclose(energies, due, atol=1e-9)


def test_aliases_can_control_what_another_variable_does():
    source = "var x: 0..2 as aliased\nvar y: 0..3\ncircuit { if x == 1 { add 1 to y }\nadd x to y }"
    circuit = compiled(source)
    for state, (x, y) in valid_states(circuit.layout).items():
        (end,) = np.flatnonzero(
            Statevector.from_int(state, 2 ** circuit.layout["qubits"])
            .evolve(circuit.qiskit())
            .probabilities()
            > 0.5
        )
        assert end & 3 == state & 3
        assert values_at(circuit.layout, end) == (x, (y + x + (x == 1)) % 4)


def test_a_prepared_value_has_the_chance_asked_for():
    source = "var x, y: 0..2 as aliased\n"
    source += "circuit { prepare x = 1\nprepare y with amplitudes [1, 2, 0] }"
    assert chances(compiled(source)) == pytest.approx({(1, 0): 0.2, (1, 1): 0.8})


@pytest.mark.parametrize(
    ("rest", "line", "reason"),
    [
        ("minimize x[0]\nsubject to alldiff(x)", 4, "a mixer enforces its constraint"),
        ("circuit { add 1 to x[0] }", 3, "a statement changes its value"),
        ("circuit { if y == 1 { permute x[0] by [1, 0, 2] } }", 3, "a statement changes its value"),
        (
            "circuit { evolve y * ketbra(x[0], 0, 1) + y * ketbra(x[0], 1, 0) by 1 }",
            3,
            "a statement changes its value",
        ),
    ],
)
def test_a_variable_that_needs_one_codeword_is_refused_or_falls_back(rest, line, reason):
    message = error(f"var x[3]: 0..2 as aliased\nvar y: 0..2\n{rest}")
    assert f":{line}:" in message and f"several codewords for a value, as {reason}" in message
    source = f"var x[3]: 0..2\nvar y: 0..2\n{rest}"
    assert f"fell back to binary ({reason})" in stats(source, ALIASED)["notes"]["aliases"]
    entries = Circuit(output(source, ALIASED)).layout["variables"]
    assert (entries[0]["encoding"], entries[-1]["aliases"]) == ("binary", {"11": 1})


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ('["00", ["01", "00"], "10"]', "the same codeword"),
        ('["00", ["01", "111"], "10"]', "all of one length"),
        ('["00", [], "10"]', "must be strings"),
        ('["00", ["01", "11"]]', "2 codewords for 3 values"),
    ],
)
def test_a_faulty_list_of_codewords_is_refused(code, message):
    assert message in error(f"var x: 0..2 as {code}\nminimize x")


@pytest.mark.parametrize(
    ("source", "flags"),
    [
        (CUT, [ALIASED, "--layers=2"]),
        (CUT, [ALIASED, "--warm-start=lp"]),
        (CUT, [ALIASED, "--angles=auto"]),
        (CUT, [ALIASED, "--algorithm=anneal"]),
        (OWN, []),
        (PENALISED, [ALIASED]),
        (DEFINED, [ALIASED]),
        (NARROWED, [ALIASED, "--exchange=penalty"]),
        ("var x: 0..2 as aliased\nvar y: 0..4\nminimize (x - y) ** 2 - x", ["--widen"]),
    ],
)
def test_run_verify_and_saved_ir_agree_with_the_circuit(tmp_path, source, flags):
    report = json.loads(dqirc("run", "-", "--json", *flags, stdin=source).out)
    bound = [flag for flag in flags if "angles" not in flag]
    circuit = compiled(source, *bound, **report["parameters"])
    assert any("aliases" in entry for entry in circuit.layout["variables"])
    counts = Statevector(circuit.qiskit()).probabilities_dict()
    (tmp_path / "p.qasm").write_text(circuit.qasm)
    samples = api.decode(tmp_path / "p.qasm", {str(k): float(p) for k, p in counts.items()}).samples
    due = chances(circuit)
    for sample in samples:
        assert sample.count == pytest.approx(due.get((*sample.assignment.values(),), 0), abs=1e-9)
    feasible = [sample.objective for sample in samples if sample.feasible]
    assert report["optimum"] == pytest.approx((max if "maximize" in source else min)(feasible))
    best = (s for s in samples if s.feasible and s.objective == pytest.approx(report["optimum"]))
    assert sum(sample.count for sample in best) == pytest.approx(report["p_optimal"], abs=1e-6)

    qasm = output(source, *flags)
    checked = verdict(tmp_path, source, qasm, *(f for f in flags if "algorithm" in f))
    assert checked.code == 0 and "not checked" not in checked.out, checked
    saved = output(
        source,
        *flags,
        "--emit=ir",
        "--pass-pipeline=canonicalize,penalty-exchange,choose-encodings",
    )
    assert "aliases = [" in saved and output(saved) == qasm


def test_a_guess_picks_among_values():
    report = json.loads(
        dqirc("run", "-", "--json", stdin="var x: 0..2 as aliased\nmaximize x == 1").out
    )
    assert report["random"]["p_optimal"] == pytest.approx(1 / 3)


def test_noise_cannot_leave_the_code():
    done = dqirc("run", "-", "--json", ALIASED, "--noise=0.05", stdin=CUT)
    assert json.loads(done.out)["p_feasible"] == pytest.approx(1)


def test_a_warm_start_gives_each_value_its_chance(tmp_path):
    (tmp_path / "guess.json").write_text('{"x": 1, "y": 0}')
    source = "var x, y: 0..2 as aliased\nminimize x * y\ncircuit { prepare feasible }"
    found = chances(compiled(source, "--warm-start", tmp_path / "guess.json"))
    due = np.outer([0.05, 0.9, 0.05], [0.9, 0.05, 0.05])
    assert found == pytest.approx(dict(np.ndenumerate(due)))


def test_repair_measures_from_the_nearest_codeword_of_a_value(tmp_path):
    source = 'var x: 0..2 as ["111", "001", ["000", "110"]]\nsubject to x != 0 by penalty\n'
    (tmp_path / "p.qasm").write_text(output(source))
    (sample,) = api.decode(tmp_path / "p.qasm", {"111": 1}, repair=True).samples
    assert (sample.assignment, sample.repaired) == ({"x": 2}, True)


def test_verify_finds_a_fault_that_shows_only_on_an_alias(tmp_path):
    source = "var x: 0..2 as aliased\nminimize x\ncircuit { evolve cost by 0.3 }"
    qasm = output(source)
    # These gates give a phase to `11` alone.
    fault = "rz(0.2) q[0];\nrz(0.2) q[1];\ncx q[0], q[1];\nrz(-0.2) q[1];\ncx q[0], q[1];\n"
    assert "x = 1 by an alias" in " ".join(verdict(tmp_path, source, qasm + fault).out.split())
    assert "different aliases" in verdict(tmp_path, source, qasm.replace('"11": 1', '"11": 2')).err
    assert "damaged" in verdict(tmp_path, source, qasm.replace('"11": 1', '"11": 7')).err
    assert (
        "differ in the variable" in verdict(tmp_path, source.replace("aliased", "gray"), qasm).err
    )


def test_the_mixer_command_lists_the_aliases():
    found = api.mixer(6, encoding="aliased")
    assert (found.values, found.cx, found.aliases) == (6, 0, {"110": 2, "111": 3})
