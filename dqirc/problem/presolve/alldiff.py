"""The levels that the variables of an alldiff can still take.

A value stays with a variable if some matching of all the variables to distinct values gives it to
that variable (Régin, AAAI 1994). With the domains {0, 1}, {0, 1} and {0, 1, 2}, the third
variable must be 2.
"""

from __future__ import annotations

from collections.abc import Sequence

from dqirc.problem.model.problem import DomainValue
from dqirc.problem.presolve.intervals import Impossible

# With more pairs of a variable and a value, only the values of fixed variables are removed.
_MOST_MATCHED_PAIRS = 50_000


def supported_levels(
    values: Sequence[Sequence[DomainValue]], domains: Sequence[tuple[int, ...]]
) -> tuple[tuple[int, ...], ...]:
    """Return what is left of each domain of levels, or raise Impossible."""
    numbers: dict[DomainValue, int] = {}
    labels = [[numbers.setdefault(value, len(numbers)) for value in own] for own in values]
    choices = [{own[k] for k in domain} for own, domain in zip(labels, domains, strict=True)]
    unfixed = choices
    while fixed := [own for own in unfixed if len(own) == 1]:
        taken = set().union(*fixed)
        unfixed = [own for own in unfixed if len(own) > 1]
        for own in unfixed:
            own.difference_update(taken)
        if len(taken) < len(fixed) or not all(unfixed):
            raise Impossible
    if len(set().union(*unfixed)) < len(unfixed):
        raise Impossible
    alike = all(own == unfixed[0] for own in unfixed)
    roomy = all(len(own) >= len(unfixed) for own in unfixed)
    if not (alike or roomy) and sum(map(len, unfixed)) <= _MOST_MATCHED_PAIRS:
        _keep_matchable(unfixed)
    return tuple(
        tuple(level for level in domain if own[level] in left)
        for own, domain, left in zip(labels, domains, choices, strict=True)
    )


def _keep_matchable(choices: list[set[int]]) -> None:
    """Remove from each set the values that no complete matching takes from it."""
    import networkx

    places = range(len(choices))
    pairs = networkx.Graph((~place, value) for place in places for value in choices[place])
    matching = networkx.bipartite.maximum_matching(pairs, [~place for place in places])
    if len(matching) < 2 * len(choices):
        raise Impossible
    # A variable can take another's value if that one can move on in turn, until the chain comes
    # back to the first. `spare` holds all unmatched values, and can accept any that is given up.
    spare = len(choices)
    holder = {matching[~place]: place for place in places}
    takes = networkx.DiGraph((p, holder.get(value, spare)) for p in places for value in choices[p])
    takes.add_edges_from((spare, place) for place in places)
    components = networkx.strongly_connected_components(takes)
    cycle = {node: number for number, nodes in enumerate(components) for node in nodes}
    for place, own in enumerate(choices):
        own.difference_update([v for v in own if cycle[holder.get(v, spare)] != cycle[place]])
