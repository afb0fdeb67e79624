"""Converting between any two codes by way of one-hot, in which level k has the wire k.

A domain wall is a running XOR of those wires. Any other code is made by folding them, one bit of
the codewords at a time. Wires whose words differ in just that bit are merged by a CX, and the bit
is gathered on a wire of its own. What is left on each upper wire is then the AND of the merged wire
and the bit, which three CX clear. A compact code halves its wires with each bit, so d levels take
about 5 d gates (compare Sawaya et al., arXiv:1909.12847).

For example, with the words 00, 01, 10 and 11, the high bit merges wire 2 into 0 and 3 into 1, and
stays on wire 2. The low bit merges wire 1 into 0, which then always holds 1.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from math import pi

from dqirc.encodings.code import Code
from dqirc.lowering.recoding.conversion import Conversion
from dqirc.support.bits import ones
from dqirc.synthesis.circuit.gates import Gate, cx, inverse, rotation


def through_onehot(old: Code, new: Code) -> Conversion:
    """Return the conversion. The wire of level 0 controls nothing, so only one-hot has it."""
    has_zero = _is_onehot(old) or _is_onehot(new)
    (to_old, inputs), (to_new, outputs) = (_from_onehot(code, has_zero) for code in (old, new))
    return Conversion([*inverse(to_old), *to_new], inputs, outputs)


def _is_onehot(code: Code) -> bool:
    return code.width == len(code) and all(word == 1 << k for k, word in enumerate(code.words))


def _is_wall(code: Code) -> bool:
    return code.width == len(code) - 1 and all(w + 1 == 1 << k for k, w in enumerate(code.words))


def _from_onehot(code: Code, has_zero: bool) -> tuple[list[Gate], tuple[int, ...]]:
    """Return the gates that make the code from one-hot, and the wires that its bits end on."""
    levels = len(code)
    if _is_onehot(code):
        return [], tuple(range(levels))
    if _is_wall(code):
        gates = [cx(wire + 1, wire) for wire in reversed(range(levels - 1))]
        outputs = tuple(range(1, levels))
    else:
        gates, outputs = _folded(code)
    # Both ways leave 1 on wire 0.
    if has_zero:
        return [*gates, Gate("x", 0)], outputs
    return [gate for gate in gates if gate.target], outputs


def _folded(code: Code) -> tuple[list[Gate], tuple[int, ...]]:
    # Words are taken relative to that of level 0, so that its wire is never an upper one.
    wire_of = {word ^ code.words[0]: level for level, word in enumerate(code.words)}
    gates: list[Gate] = []
    outputs, cleared, fresh = [0] * code.width, list[int](), count(len(code))
    for bit in reversed(range(code.width)):
        high = sorted(word for word in wire_of if word >> bit)
        uppers = {wire_of.pop(word): word ^ 1 << bit for word in high}
        pairs = [(upper, wire_of[rest]) for upper, rest in uppers.items() if rest in wire_of]
        wire_of |= {rest: upper for upper, rest in uppers.items() if rest not in wire_of}
        flag = outputs[bit] = pairs[0][0] if pairs else cleared.pop() if cleared else next(fresh)
        gates += [cx(upper, lower) for upper, lower in pairs]
        gates += [cx(upper, flag) for upper in uppers if upper != flag]
        for upper, lower in pairs[1:]:
            gates += _clear_and(lower, flag, upper)
            cleared.append(upper)
    return gates + [Gate("x", outputs[bit]) for bit in ones(code.words[0])], tuple(outputs)


def _clear_and(first: int, second: int, target: int) -> Iterator[Gate]:
    """Clear a target that holds the AND of two wires.

    This is a relative-phase Toffoli, whose one phase is on a state where the target is no such AND.
    """
    yield rotation("y", target, pi / 4)
    for control, sign in ((first, 1), (second, -1), (first, -1)):
        yield cx(control, target)
        yield rotation("y", target, sign * pi / 4)
