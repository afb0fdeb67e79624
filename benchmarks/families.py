"""Whole problems, each stated twice: as a dqirc program, and as a textbook model in bits.

The model is written for docplex, which the caller supplies. Data come from fixed seeds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise
from random import Random
from typing import Any, NamedTuple

from benchmarks.graphs import cubic_graph, random_graph


class Instance(NamedTuple):
    name: str
    program: str
    state: Callable[[Any], None]  # Adds the variables, objective and constraints to a model.


def max_cut(nodes: int) -> Instance:
    random = Random(0)
    edges = [(u, v, random.randint(1, 9)) for u, v in cubic_graph(nodes).edges]

    def state(model: Any) -> None:
        x = model.binary_var_list(nodes)
        model.maximize(model.sum(w * (x[u] - x[v]) ** 2 for u, v, w in edges))

    text = f"var x[{nodes}]: 0..1\nmaximize sum(w * (x[u] != x[v]) for (u, v, w) in edges)"
    return Instance(f"max-cut, {nodes} nodes", _program(text, edges=edges), state)


def independent_set(nodes: int) -> Instance:
    edges = cubic_graph(nodes, seed=1).edges

    def state(model: Any) -> None:
        x = model.binary_var_list(nodes)
        model.maximize(model.sum(x))
        model.add_constraints(x[u] + x[v] <= 1 for u, v in edges)

    text = f"var x[{nodes}]: 0..1\nmaximize sum(x)\nsubject to x[u] + x[v] <= 1 for (u, v) in edges"
    return Instance(f"independent set, {nodes} nodes", _program(text, edges=edges), state)


def set_cover(sets: int, elements: int) -> Instance:
    random = Random(0)
    price = _draw(random, sets)
    holders = [sorted(random.sample(range(sets), 2 + row % 3)) for row in range(elements)]

    def state(model: Any) -> None:
        x = model.binary_var_list(sets)
        model.minimize(model.dot(x, price))
        model.add_constraints(model.sum(x[s] for s in row) >= 1 for row in holders)

    text = f"""var x[{sets}]: 0..1
minimize sum(p * b for (p, b) in zip(price, x))
subject to sum(x[s] for s in row) >= 1 for row in holders"""
    name = f"set cover, {sets} sets, {elements} elements"
    return Instance(name, _program(text, price=price, holders=holders), state)


def knapsack(items: int) -> Instance:
    random = Random(0)
    value, size = _draw(random, items, 20), _draw(random, items)
    room = 2 * sum(size) // 5

    def state(model: Any) -> None:
        x = model.binary_var_list(items)
        model.maximize(model.dot(x, value))
        model.add(model.dot(x, size) <= room)

    text = f"""var x[{items}]: 0..1
maximize sum(v * b for (v, b) in zip(value, x))
subject to sum(s * b for (s, b) in zip(size, x)) <= {room}"""
    return Instance(f"knapsack, {items} items", _program(text, value=value, size=size), state)


def portfolio(assets: int, held: int) -> Instance:
    random = Random(0)
    gain = _draw(random, assets, 5 * held)
    risks = [(a, b, random.randint(1, 9)) for a, b in combinations(range(assets), 2)]

    def state(model: Any) -> None:
        x = model.binary_var_list(assets)
        model.minimize(model.sum(r * x[a] * x[b] for a, b, r in risks) - model.dot(x, gain))
        model.add(model.sum(x) == held)

    text = f"""var x[{assets}]: 0..1
minimize sum(r * x[a] * x[b] for (a, b, r) in risks) - sum(g * b for (g, b) in zip(gain, x))
subject to sum(x) == {held}"""
    name = f"portfolio, {held} of {assets} assets"
    return Instance(name, _program(text, gain=gain, risks=risks), state)


def colouring(nodes: int, pairs: int) -> Instance:
    edges = random_graph(nodes, pairs).edges

    def state(model: Any) -> None:
        x = _choices(model, nodes, 3)
        model.minimize(model.sum(x[u][c] * x[v][c] for u, v in edges for c in range(3)))

    text = f"var x[{nodes}]: 0..2\nminimize sum(x[u] == x[v] for (u, v) in edges)"
    return Instance(
        f"3-colouring, {nodes} nodes, {pairs} edges", _program(text, edges=edges), state
    )


def tour(cities: int) -> Instance:
    far, stops = _distances(cities), cities - 1

    def state(model: Any) -> None:
        home = [0] * stops + [1]
        route = [home, *([*bits, 0] for bits in _permutation(model, stops)), home]
        model.minimize(model.sum(_between(far, here, there) for here, there in pairwise(route)))

    text = f"""var x[{stops}]: range({stops})
minimize (far[{stops}][x[0]] + sum(far[x[i]][x[i + 1]] for i in range({stops - 1}))
          + far[x[-1]][{stops}])
subject to alldiff(x)"""
    return Instance(f"tour, {cities} cities", _program(text, far=far), state)


def quadratic_assignment(places: int) -> Instance:
    random, far = Random(1), _distances(places)
    pairs = random_graph(places, 3 * places // 2 - 1).edges
    flows = [(u, v, random.randint(1, 9)) for u, v in pairs]

    def state(model: Any) -> None:
        x = _permutation(model, places)
        model.minimize(model.sum(flow * _between(far, x[u], x[v]) for u, v, flow in flows))

    text = f"""var x[{places}]: range({places})
minimize sum(flow * far[x[u]][x[v]] for (u, v, flow) in flows)
subject to alldiff(x)"""
    name = f"quadratic assignment, {places} places"
    return Instance(name, _program(text, far=far, flows=flows), state)


def facilities(customers: int, sites: int) -> Instance:
    random = Random(0)
    rent, trip = _draw(random, sites), [_draw(random, sites) for _ in range(customers)]

    def state(model: Any) -> None:
        x, used = _choices(model, customers, sites), model.binary_var_list(sites)
        model.minimize(model.dot(used, rent) + model.sum(map(model.dot, x, trip)))
        model.add_constraints(bits[s] <= used[s] for bits in x for s in range(sites))

    text = f"""var x[{customers}]: range({sites})
var used[{sites}]: 0..1
minimize sum(r * u for (r, u) in zip(rent, used)) + sum(row[v] for (row, v) in zip(trip, x))
subject to (v == s) <= used[s] for v in x for s in range({sites})"""
    name = f"facility location, {customers} customers, {sites} sites"
    return Instance(name, _program(text, rent=rent, trip=trip), state)


def machine_loading(jobs: int, machines: int) -> Instance:
    random = Random(0)
    hours, price = _draw(random, jobs, 3), [_draw(random, machines) for _ in range(jobs)]
    room = math.ceil(1.2 * sum(hours) / machines)

    def state(model: Any) -> None:
        x = _choices(model, jobs, machines)
        model.minimize(model.sum(map(model.dot, x, price)))
        model.add_constraints(model.dot(bits, hours) <= room for bits in zip(*x, strict=True))

    text = f"""var x[{jobs}]: range({machines})
minimize sum(row[v] for (row, v) in zip(price, x))
subject to sum(h * (v == m) for (h, v) in zip(hours, x)) <= {room} for m in range({machines})"""
    name = f"machine loading, {jobs} jobs, {machines} machines"
    return Instance(name, _program(text, hours=hours, price=price), state)


def _program(text: str, **constants: object) -> str:
    return "".join(f"const {name} = {value}\n" for name, value in constants.items()) + text + "\n"


def _draw(random: Random, count: int, most: int = 9) -> list[int]:
    return [random.randint(1, most) for _ in range(count)]


def _distances(count: int) -> list[list[int]]:
    random = Random(0)
    points = [(random.uniform(0, 30), random.uniform(0, 30)) for _ in range(count)]
    return [[round(math.dist(p, q)) for q in points] for p in points]


def _choices(model: Any, count: int, values: int) -> list[list[Any]]:
    """Add `count` variables of `values` values, each as bits of which exactly one is set."""
    rows = [model.binary_var_list(values) for _ in range(count)]
    model.add_constraints(model.sum(bits) == 1 for bits in rows)
    return rows


def _permutation(model: Any, count: int) -> list[list[Any]]:
    rows = _choices(model, count, count)
    model.add_constraints(model.sum(bits) == 1 for bits in zip(*rows, strict=True))
    return rows


def _between(far: list[list[int]], here: Sequence[Any], there: Sequence[Any]) -> Any:
    """Return the distance between two one-hot positions."""
    return sum(far[i][j] * a * b for i, a in enumerate(here) for j, b in enumerate(there))


# Each family at a size whose QUBO has at most 16 qubits, and at one that suits a machine.
SIZES = [
    (max_cut(14), max_cut(100)),
    (independent_set(14), independent_set(100)),
    (set_cover(8, 5), set_cover(50, 40)),
    (knapsack(10), knapsack(50)),
    (portfolio(12, 4), portfolio(50, 10)),
    (colouring(5, 7), colouring(33, 66)),
    (tour(5), tour(11)),
    (quadratic_assignment(4), quadratic_assignment(10)),
    (facilities(4, 3), facilities(16, 6)),
    (machine_loading(5, 2), machine_loading(20, 4)),
]
SMALL, LARGE = map(list, zip(*SIZES, strict=True))
