"""Each expression means what the same words mean in Python."""

import math

import pytest

from support.circuits import assert_evolves, cost_layer

HEADER = """
const a = [5, -2, 7, 1]
const m = [[1, 2, 3, 4], [0, 9, 1, 2], [4, 4, 0, 8], [3, 1, 1, 6]]
const ragged = [[1], [2, 3], [4, 5, 6], [7, 8, 9, 10]]
const price = {-2: 4, 0: 1.5, 3: 2}
var x: 0..3
var y: {-2, 0, 3}
var z: 1..2
"""
a = [5, -2, 7, 1]
m = [[1, 2, 3, 4], [0, 9, 1, 2], [4, 4, 0, 8], [3, 1, 1, 6]]
ragged = [[1], [2, 3], [4, 5, 6], [7, 8, 9, 10]]
price = {-2: 4, 0: 1.5, 3: 2}

CASES = {
    "x + y * z - 2": lambda x, y, z: x + y * z - 2,
    "-x ** 2 + 2 ** -z": lambda x, y, z: -(x**2) + 2**-z,
    "2 ** z ** 2 * x": lambda x, y, z: 2**z**2 * x,
    "(x - y) // z + y % 3 - (x + y) % -2": lambda x, y, z: (x - y) // z + y % 3 - (x + y) % -2,
    "(x + y) / 3 + x / z": lambda x, y, z: (x + y) / 3 + x / z,
    "y < x <= z": lambda x, y, z: y < x <= z,
    "not x == y": lambda x, y, z: x != y,
    "x and y": lambda x, y, z: x and y,
    "y or x or 7": lambda x, y, z: y or x or 7,
    "x > 1 or y > 0 and z == 1": lambda x, y, z: x > 1 or (y > 0 and z == 1),
    "x > 1 xor y": lambda x, y, z: (x > 1) != bool(y),
    "x xor y xor z - 1": lambda x, y, z: bool(x) ^ bool(y) ^ bool(z - 1),
    "x > 1 implies y implies z == 2": lambda x, y, z: x <= 1 or not y or z == 2,
    "x if y > 0 else z if x else -1": lambda x, y, z: x if y > 0 else z if x else -1,
    "x // y if y != 0 else 9": lambda x, y, z: x // y if y != 0 else 9,
    "y != 0 and x / y > 0": lambda x, y, z: y != 0 and x / y > 0,
    "a[x + 1] if x < 3 else 0": lambda x, y, z: a[x + 1] if x < 3 else 0,
    "a[y] * a[x - 1]": lambda x, y, z: a[y] * a[x - 1],
    "m[x][z] + m[z, (x + y) % 4] + m[x][1]": lambda x, y, z: m[x][z] + m[z][(x + y) % 4] + m[x][1],
    "ragged[x][x] + len(ragged[x]) + sum(m[x])": lambda x, y, z: ragged[x][x] + x + 1 + sum(m[x]),
    "[x, y, z][z] + price[y]": lambda x, y, z: [x, y, z][z] + price[y],
    "abs(x - y) + min(x, y, z) * max([x, 1])": lambda x, y, z: (
        abs(x - y) + min(x, y, z) * max(x, 1)
    ),
    "sum(a[i] for i in range(4) if i < x)": lambda x, y, z: sum(a[:x]),
    "prod(v + 1 for v in (x, y, z) if v)": lambda *vs: math.prod(v + 1 for v in vs if v),
    "len([v for v in (x, y, z) if v > 1])": lambda *vs: sum(v > 1 for v in vs),
    "count(v > 0 for v in (x, y)) + count([x, z], 1)": lambda x, y, z: (
        (x > 0) + (y > 0) + [x, z].count(1)
    ),
    "any([x == 1, y == 3, z == x, y == x]) - 2 * all(v for v in [x, y])": lambda x, y, z: (
        any([x == 1, y == 3, z == x, y == x]) - 2 * all([x, y])
    ),
    "alldiff(x, y, z) + 3 * allequal([x, y + 1, z])": lambda x, y, z: (
        (len({x, y, z}) == 3) + 3 * (x == y + 1 == z)
    ),
    "(x in {1, 3}) + 2 * (y not in 0..2) + 4 * ((x, z) in [(1, 1), (0, 2)])": (
        lambda x, y, z: (x in {1, 3}) + 2 * (y not in range(3)) + 4 * ((x, z) in [(1, 1), (0, 2)])
    ),
    "0.1 * x + 0.2 * z == 0.3": lambda x, y, z: x + 2 * z == 3,
    "sqrt(x) + log(z) * exp(y / 3) + round(x / 2) + int(y / 2)": lambda x, y, z: (
        math.sqrt(x) + math.log(z) * math.exp(y / 3) + round(x / 2) + int(y / 2)
    ),
    "sum(i * v for i, v in enumerate(a[1:] + [x]))": lambda x, y, z: 7 + 2 + 3 * x,
    "(x + y + z) ** 3": lambda x, y, z: (x + y + z) ** 3,
}


@pytest.mark.parametrize("text", CASES)
def test_expression(text):
    assert_evolves(cost_layer(f"{HEADER}minimize {text}", "-O0"), CASES[text], 0.37)


def test_strings_compare_across_domains():
    source = """
    const rent = {"red": 2, "blue": 5}
    var a: {"red", "blue"}
    var b: ["blue", "green", 'red']
    maximize 3 * (a == b) + (b != "green") + rent[a] + (b in ["red", "black"])
    """

    def cost(a, b):
        return -(3 * (a == b) + (b != "green") + {"red": 2, "blue": 5}[a] + (b == "red"))

    assert_evolves(cost_layer(source), cost, 0.37)


def test_clause_words_and_builtins_are_free_as_names():
    names = ["weight", "order", "times", "count", "T", "P", "by", "steps", "to", "mix", "var", "as"]
    source = "".join(f"const {name} = {i}\n" for i, name in enumerate(names))
    source += "var x: 0..2\nminimize x * (" + " + ".join(names) + ")"
    assert_evolves(cost_layer(source), lambda x: x * sum(range(len(names))), 0.37)


def test_brackets_carry_a_statement_over_lines_and_comments():
    source = """var x[2][2]: {0,  # off
                                 1}
    def f(n) = 1 if n == 0 else n * f(n - 1)
    minimize (f(3) * x[0][1]   # a ) in a comment
              - x[1, 0])"""
    assert_evolves(cost_layer(source), lambda a, b, c, d: 6 * b - c, 0.37)


def test_defines_replace_constants():
    source = 'const n = 2\nconst w = [1]\nconst s = "a"\nvar x: 0..n\nminimize w[x] * len(s)'
    circuit = cost_layer(source, "-D", "n=1+2", "-Dw=[4, 1, 0, 2]", "-D", "s=a.b")
    assert_evolves(circuit, lambda x: [4, 1, 0, 2][x] * 3, 0.37)
