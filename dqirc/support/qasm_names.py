"""Parameter names that OpenQASM 3 can take."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

QUBITS, BITS = "q", "meas"
_TAKEN = frozenset(
    f"""{QUBITS} {BITS} OPENQASM include defcalgrammar def cal defcal gate extern box let break
    continue if else end return for while in switch case default pragma input output const readonly
    mutable qreg qubit creg bool bit int uint float angle complex array void duration stretch gphase
    inv pow ctrl negctrl durationof delay reset measure barrier true false im sizeof nop dt ns us
    µs ms s pi π tau τ euler ℇ arccos arcsin arctan ceiling cos exp floor log mod popcount rotl rotr
    sin sqrt tan real imag U CX p x y z h sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx
    cswap cu phase cphase id u1 u2 u3 rzz""".split()
)
_LETTERS = ("Lu", "Ll", "Lt", "Lm", "Lo", "Nl")


def qasm_names(parameters: Sequence[str]) -> dict[str, str]:
    """Return each parameter's own name, with underscores added where OpenQASM has a use for it."""
    names: dict[str, str] = {}
    used = set(parameters)
    for parameter in parameters:
        name = "".join(c if _allowed(c) else "_" for c in parameter)
        name = name if name and not name[0].isdigit() else f"_{name}"
        while name in _TAKEN or (name != parameter and name in used):
            name += "_"
        names[parameter] = name
        used.add(name)
    return names


def _allowed(character: str) -> bool:
    # The reference parser knows the letters of Unicode 3.2 for certain.
    known = unicodedata.ucd_3_2_0.category(character) in _LETTERS
    return known or character in "0123456789_"
