"""The sizes past which dqirc refuses, so that no input hangs it or fills the memory."""

from typing import NamedTuple

from dqirc.support.diagnostics import CompileError


class LimitError(CompileError):
    """The input is past a stated limit, so there is no point in looking for more errors."""

    def __init__(self, limit: "Limit", subject: str) -> None:
        super().__init__(
            f"{subject} goes past the limit of {limit.most:,} {limit.unit}", limit.way_out
        )
        self.limit = limit

    def __reduce__(self) -> tuple[object, ...]:
        return LimitError, (self.limit, ""), vars(self)


class Limit(NamedTuple):
    most: int
    unit: str
    way_out: str

    def check(self, size: float, subject: str) -> None:
        if size > self.most:
            raise LimitError(self, subject)


FILE_BYTES = Limit(2**28, "bytes in a file", "split the data, or use a smaller instance")
NESTING = Limit(200, "levels of nesting", "name the inner parts with `const` or `def`")
DEPTH = Limit(1000, "operations one inside another", "build long sums with `sum(...)`")
RECURSION = Limit(200, "nested calls", "give the recursion a base case, or use `sum(...)`")
INTEGER_BITS = Limit(4096, "bits in an integer", "use smaller numbers")
LOOP_WORK = Limit(6_000_000, "evaluation steps", "loop over the entries that matter only")
CONSTRAINTS = Limit(100_000, "constraints", "add them up as a penalty in the objective")
VARIABLES = Limit(100_000, "variables", "declare fewer, or split the problem")
LEVELS = Limit(65_536, "values in a domain", "write it as digits, each a variable of its own")
ALL_LEVELS = Limit(2_000_000, "values in all domains together", "use fewer or smaller variables")
CODE_BITS = Limit(50_000_000, "bits in all codewords together", "use `binary` or `gray`")
CODE_WIDTH = Limit(4096, "qubits for one variable", "use `binary` or `gray` for this variable")
TABLE_ENTRIES = Limit(
    2**22, "entries in a table", "write it as a sum of terms that have few variables each"
)
TERMS = Limit(1_100_000, "terms", "lower the power, or multiply shorter sums")
STRINGS = Limit(
    4_000_000, "Pauli strings", "use another encoding, or terms that have fewer variables"
)
STATEMENTS = Limit(100_000, "circuit statements", "use fewer layers or steps")
FITTING_WORK = Limit(2 * 10**9, "amplitude updates", "use fewer --steps, or a smaller problem")
GATES = Limit(20_000_000, "gates", "use fewer layers or steps, or a smaller problem")
QUDIT_GATES = Limit(2_000_000, "gates on qudits", "use fewer layers or steps, or a smaller problem")
MATRIX_ENTRIES = Limit(
    50_000_000, "entries in Cirq's matrices", "use a small --qudit-dimension, or a smaller problem"
)
