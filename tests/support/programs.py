"""Hypothesis strategies for programs, each paired with its meaning in plain Python."""

import operator

from hypothesis import strategies as st

from support import ENCODINGS

BINARY = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">=": operator.ge,
    "and": lambda a, b: a and b,
    "or": lambda a, b: a or b,
    "xor": lambda a, b: bool(a) != bool(b),
}


@st.composite
def encodings(draw, levels):
    if draw(st.integers(0, 5)):
        return draw(st.sampled_from([*ENCODINGS, "block-unary:2", "auto"]))
    width = (levels - 1).bit_length() + draw(st.integers(0, 1))
    words = draw(st.permutations(range(2**width)))[:levels]
    return str([f"{word:0{width}b}" if width else "" for word in words])


@st.composite
def declarations(draw, count, most_levels):
    """Source that declares x0, x1, ..., and their domains."""
    domain = st.lists(st.integers(-4, 6), min_size=1, max_size=most_levels, unique=True)
    domains = [draw(domain) for _ in range(count)]
    lines = [f"var x{i}: {d} as {draw(encodings(len(d)))}\n" for i, d in enumerate(domains)]
    return "".join(lines), domains


def _binary(symbol, left, right):
    return f"({left[0]} {symbol} {right[0]})", lambda v: BINARY[symbol](left[1](v), right[1](v))


def _extend(inner):
    table = st.lists(st.integers(-9, 9), min_size=5, max_size=5)
    return st.one_of(
        st.builds(_binary, st.sampled_from(list(BINARY)), inner, inner),
        st.builds(_binary, st.sampled_from("+*"), inner, inner),
        st.builds(lambda e: (f"abs({e[0]})", lambda v: abs(e[1](v))), inner),
        st.builds(lambda e: (f"({e[0]} // 2)", lambda v: e[1](v) // 2), inner),
        st.builds(lambda e, t: (f"{t}[{e[0]} % 5]", lambda v: t[e[1](v) % 5]), inner, table),
        st.builds(
            lambda a, c, b: (
                f"({a[0]} if {c[0]} else {b[0]})",
                lambda v: a[1](v) if c[1](v) else b[1](v),
            ),
            inner,
            inner,
            inner,
        ),
    )


def expressions(count):
    """(text, function of the tuple of values), with whole-number results."""
    variable = st.integers(0, count - 1).map(lambda i: (f"x{i}", lambda v: v[i]))
    constant = st.integers(-3, 3).map(lambda n: (f"({n})", lambda v: n))
    return st.recursive(st.one_of(variable, variable, constant), _extend, max_leaves=5)


@st.composite
def problems(draw, most_variables=3, most_levels=6):
    """Source with an objective, the domains, and the cost of a tuple of values."""
    count = draw(st.integers(1, most_variables))
    source, domains = draw(declarations(count, most_levels))
    weights = st.sampled_from([1, -1, 0.3, -2.5])
    terms = draw(st.lists(st.tuples(weights, expressions(count)), min_size=1, max_size=4))
    sense = draw(st.sampled_from([1, -1]))
    source += "minimize " if sense > 0 else "maximize "
    source += " + ".join(f"{weight} * {text}" for weight, (text, _) in terms) + "\n"
    return source, domains, lambda *v: sense * sum(weight * f(v) for weight, (_, f) in terms)
