"""A presolved circuit, as each tool and an outside reader of its layout see it."""

import itertools
import json

import pytest

import dqirc as library
from dqirc.dialects.programs import read_problem
from dqirc.tools.editor.facts import variable_facts
from support.circuits import compiled
from support.command import dqirc, error, output, stats

# It has a fixed, a narrowed and two substituted variables, and a constraint that is implied.
SOURCE = """var t[4]: 0..3
var a, b: 0..1
var square: 0..9
var total: 0..2
minimize 3 * t[1] + t[0] * t[2] - square + 2 * total * total - 3 * b
subject to alldiff(t)
subject to t[0] == 1
subject to square == (t[3] - 1) ** 2
subject to total == a + b
subject to t[1] != t[2]
"""
FEASIBLE = {
    (*t, a, b, (t[3] - 1) ** 2, a + b): 3 * t[1] + t[2] - (t[3] - 1) ** 2 + 2 * (a + b) ** 2 - 3 * b
    for t in itertools.permutations(range(4))
    for a, b in itertools.product((0, 1), repeat=2)
    if t[0] == 1
}


def read(layout, word):
    """The values at a basis state, from qubits, codewords and aliases alone."""
    found = []
    for entry in layout["variables"]:
        bits = "".join(str(word >> qubit & 1) for qubit in reversed(entry["qubits"]))
        known = dict(zip(entry["codewords"], entry["values"], strict=True))
        found.append((known | entry.get("aliases", {})).get(bits))
    return tuple(found)


def verified(tmp_path, source, qasm):
    (tmp_path / "p.dqir").write_text(source)
    (tmp_path / "p.qasm").write_text(qasm)
    return dqirc("verify", tmp_path / "p.dqir", tmp_path / "p.qasm")


@pytest.mark.parametrize("flags", [["--gates=cx"], ["--gates=zz", "--encoding=onehot"]])
def test_the_circuit_holds_just_the_feasible_states_and_turns_each_by_its_cost(flags):
    from qiskit.quantum_info import Statevector

    circuit = compiled(SOURCE, *flags, gamma_0=0.3, beta_0=0)
    assert circuit.layout["variables"][0]["qubits"] == []
    state = Statevector(circuit.qiskit()).data
    held = {read(circuit.layout, word): a for word, a in enumerate(state) if abs(a) > 1e-9}
    assert held.keys() == FEASIBLE.keys()
    undone = [held[values] * 2.718281828459045 ** (0.3j * c) for values, c in FEASIBLE.items()]
    assert undone == pytest.approx([undone[0]] * len(undone))


def test_stats_say_what_became_of_each_constraint():
    report = stats(SOURCE)
    assert [c["method"] for c in report["constraints"]] == ["mixer"] + ["dropped"] * 4
    assert report["notes"]["presolve"] == (
        "1 variable fixed, 3 variables narrowed, 2 variables substituted, 4 constraints dropped"
    )
    whole = stats(SOURCE, "--no-presolve", "-O0")
    assert "dropped" not in [c["method"] for c in whole["constraints"]]
    assert library.compile(SOURCE, presolve=False, effort=0).stats["qubits"] == whole["qubits"]


@pytest.mark.parametrize("flags", [[], ["--widen", "--exchange=penalty"]])
def test_decoding_names_every_variable_and_judges_by_the_source(flags, tmp_path):
    qasm = output(SOURCE, "-O0", *flags, "--layout", tmp_path / "layout.json")
    layout = json.loads((tmp_path / "layout.json").read_text())
    assert verified(tmp_path, SOURCE, qasm).code == 0
    counts = json.dumps({f"{word:0{layout['qubits']}b}": 1 for word in range(256)})
    judged, bare = (
        json.loads(dqirc("decode", tmp_path / name, "-", "--json", stdin=counts).out)["samples"]
        for name in ("p.qasm", "layout.json")
    )
    found = {tuple(s["assignment"].values()): s["objective"] for s in judged if s["feasible"]}
    assert found == FEASIBLE
    assert {tuple(s["assignment"].values()) for s in bare} == {read(layout, w) for w in range(256)}


def test_run_reports_the_optimum_and_a_guess_among_the_declared_values():
    report = json.loads(dqirc("run", "-", "--json", stdin=SOURCE).out)
    assert report["optimum"] == min(FEASIBLE.values())
    assert report["random"]["p_feasible"] == pytest.approx(len(FEASIBLE) / (4**4 * 4 * 10 * 3))
    for sample in report["samples"]:
        assert FEASIBLE[tuple(sample["assignment"].values())] == sample["objective"]


def test_a_problem_that_presolve_settles_still_runs():
    source = "var x, y: 0..1\nminimize x + 2 * y\nsubject to x < y"
    best = json.loads(dqirc("run", "-", "--json", stdin=source).out)["best"]
    assert (best["assignment"], best["objective"]) == ({"x": 0, "y": 1}, 2)


def test_the_least_energy_of_the_pauli_strings_is_the_optimum(tmp_path):
    found = json.loads(output(SOURCE, "--emit=pauli", "--layout", tmp_path / "layout.json"))
    layout = json.loads((tmp_path / "layout.json").read_text())

    def energy(word):
        return sum(c * (-1) ** sum(word >> q & 1 for q in on) for _, on, c in found["terms"])

    best = min(range(2 ** found["qubits"]), key=energy)
    assert FEASIBLE[read(layout, best)] == min(FEASIBLE.values()) == pytest.approx(energy(best))


def test_a_function_of_many_variables_is_decoded_from_its_terms(tmp_path):
    source = "var x[20]: 0..1\nvar n: 0..20\nminimize n * n - x[3]\nsubject to n == sum(x)"
    result = library.compile(source, effort=0)
    assert result.layout["qubits"] == 20 and result.layout["variables"][-1]["qubits"] == []
    (sample,) = result.decode({"0" * 15 + "11011": 1})
    assert (sample.assignment["n"], sample.objective) == (4, 15)
    assert verified(tmp_path, source, result.qasm()).code == 0


@pytest.mark.parametrize(
    ("written", "instead", "words"),
    [
        ("t[0] == 1", "t[0] >= 1", "lost feasible states"),
        ("total == a + b", "total <= a + b", "no constraint makes `total`"),
        ("t[1] != t[2]", "t[1] < t[2]", "nothing enforces"),
    ],
)
def test_verify_does_not_take_presolve_on_trust(tmp_path, written, instead, words):
    done = verified(tmp_path, SOURCE.replace(written, instead), output(SOURCE, "-O0"))
    assert done.code == 1 and words in done.out


def test_verify_derives_the_domains_of_a_large_problem_again(tmp_path):
    source = "var x[12]: 0..12\nminimize x[11]\nsubject to x[i] < x[i + 1] for i in range(11)"
    qasm = output(source, "-O0")
    assert "the constraints rule out each removed value" in verified(tmp_path, source, qasm).out
    assert "nothing shows that" in verified(tmp_path, source.replace("<", "<="), qasm).out


def test_presolved_ir_resumes_and_can_be_analysed():
    saved = output(SOURCE, "--emit=ir", "--pass-pipeline=canonicalize,presolve")
    assert output(saved, "-O0") == output(SOURCE, "-O0")
    assert "--no-presolve can no longer act" in error(saved, "--no-presolve")
    report = json.loads(dqirc("analyze", "-", "--json", stdin=saved).out)
    assert report["feasible"] == {"count": len(FEASIBLE), "optimum": min(FEASIBLE.values())}
    assert "needs a `dqir.define`" in error(saved.replace("dqir.define ", "// ", 1))


def test_hover_says_what_became_of_a_variable():
    variables = read_problem(library.compile(SOURCE, effort=0)._module).variables
    facts = variable_facts(variables, [v.name for v in variables], [True] * len(variables))
    assert "`t[0]` is fixed at `1`" in facts["t[0]"].text and "Qubits: 0" in facts["t[0]"].text
    assert "`{0, 2, 3}`" in facts["t"].text and "`t[1]` keeps 3 of 4 values" in facts["t"].text
    assert "`total` is a function of other variables" in facts["total"].text
