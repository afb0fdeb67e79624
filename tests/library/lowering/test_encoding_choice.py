import itertools

from support.circuits import assert_evolves, cost_layer
from support.command import error, stats

COLOURING = "var c[6]: 0..6\nminimize sum(c[u] == c[v] for u in range(6) for v in range(u))\n"


def test_by_default_a_little_depth_does_not_buy_many_qubits():
    assert stats(COLOURING)["qubits"] == 18
    assert stats(COLOURING, "--encoding=onehot")["depth"] < stats(COLOURING)["depth"]


def test_a_qubit_budget_is_spent_and_never_passed():
    found = [stats(COLOURING, f"--max-qubits={most}") for most in (18, 30, 42)]
    assert [s["qubits"] <= most for s, most in zip(found, (18, 30, 42), strict=True)] == [True] * 3
    assert found[2]["depth"] < found[0]["depth"]
    assert "need 18 qubits" in error(COLOURING, "--max-qubits=17")


def test_variables_get_different_encodings():
    source = COLOURING.replace("minimize", "var n[2]: 0..15\nminimize n[0] * n[1] +")
    assert stats(source, "--max-qubits=100")["encodings"] == {"onehot": 6, "binary": 2}


def test_other_labellings_are_right_when_chosen():
    table = [0, 3, 1, 7, 4]
    source = f"var x[3]: 0..4\nminimize sum({table}[x[i]] * {table}[x[i - 1]] for i in range(3))"

    def cost(*x):
        return sum(table[u] * table[v] for u, v in itertools.combinations(x, 2))

    assert_evolves(cost_layer(source, "-O3"), cost, 0.37)


def test_with_rzz_qubits_buy_gates_only_while_a_machine_has_them():
    def chosen(variables, *flags):
        table = [[(3 * a + b * b) % 7 * (a == b or a == b + 1) for b in range(9)] for a in range(9)]
        pairs = f"for u in range({variables}) for v in range(u)"
        source = f"var c[{variables}]: range(9)\nminimize sum({table}[c[u]][c[v]] {pairs})\n"
        return stats(source, "--gates=zz", "-O1", *flags)

    few, compact = chosen(8), chosen(8, "--max-qubits=32")
    assert compact["qubits"] == 32 < few["qubits"] <= 98
    assert few["two_qubit"] * few["qubits"] ** 0.5 < compact["two_qubit"] * 32**0.5
    assert chosen(20)["qubits"] <= 98


def test_with_rzz_a_ring_of_three_colours_takes_no_frames():
    source = "var c[6]: 0..2\nminimize sum(c[i] == c[i - 1] for i in range(6))\n"
    layer = "param g\ncircuit { evolve cost by g }"
    assert stats(source + layer, "--gates=zz", "--encoding=binary")["two_qubit"] == 6 * 4
    circuit = cost_layer(source, "--gates=zz", "--encoding=binary")
    assert_evolves(circuit, lambda *c: sum(c[i] == c[i - 1] for i in range(6)), 0.37)
