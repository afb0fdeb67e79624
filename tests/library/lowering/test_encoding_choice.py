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
