"""Products that are dear to multiply out."""

from math import prod

import pytest

from support.circuits import assert_evolves, cost_layer


def test_two_conditions_on_large_variables_take_toffolis():
    layer = cost_layer("var a, b: 0..15\nminimize a == 1 and b == 2", "--encoding=binary")
    assert layer.cx < 50
    assert_evolves(layer, lambda a, b: a == 1 and b == 2, 0.37)


@pytest.mark.parametrize("width", [1, 2])
def test_a_product_of_many_sums_is_one_table(width):
    factors = (f"({' + '.join(f'x[{i + k}]' for k in range(width))} + 1)" for i in range(9 - width))
    layer = cost_layer("var x[8]: 0..1\nminimize " + " * ".join(factors))
    # A table has a string for each assignment, and each takes one or two gates.
    assert layer.cx < 2 * 2**8
    assert_evolves(
        layer, lambda *x: prod(sum(x[i : i + width]) + 1 for i in range(9 - width)), 0.37
    )
