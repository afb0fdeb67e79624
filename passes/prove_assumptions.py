"""The `prove-assumptions` pass."""

from dataclasses import dataclass, replace

from dqirc.dialects import decision_records as records
from dqirc.dialects import dqir
from dqirc.dialects.programs import read_program
from dqirc.dialects.settings import record_settings, settings_of
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.reachability import provable, supported
from dqirc.problem.algebra.expression import Cost
from dqirc.problem.constraints.groups import Group
from dqirc.problem.model.program import Evolve, EvolveEach, with_cost
from dqirc.support.diagnostics import warn


@dataclass(frozen=True)
class ProveAssumptions(Pass):
    """Record which states the circuit never holds, and withdraw what has stopped being true."""

    name = "prove-assumptions"
    requires = ("design-mixers", "plan-start")
    exact: bool = False

    def run(self, module: Module) -> None:
        mixers = records.read_mixers(module) if records.mixes(module) else []
        claimed, is_first = records.read_assumptions(module), "exact" not in settings_of(module)
        if is_first or claimed is None:
            record_settings(module, exact=self.exact)
        if claimed is None or (is_first and self.exact):
            kept = [] if self.exact else kept_groups(module)
            records.replace_assumptions(module, provable(mixers, kept, exact=self.exact))
            return
        kept = kept_groups(module) if claimed.feasible else []
        remaining, faults = supported(claimed, mixers, kept)
        for message, location in faults:
            warn(f"{message}, so the assumption is withdrawn", "take it out of the IR", location)
        if faults:
            records.replace_assumptions(module, remaining)


def kept_groups(module: Module) -> list[Group]:
    """Return the groups whose constraints the circuit starts within, and never leaves."""
    if all(op.get("method") != "mixer" for op in module.find(dqir.CONSTRAINT)):
        return []
    program = read_program(module, resolve_cost=False)
    # The cost is diagonal, so evolving it breaks nothing, and it can be too large to expand twice.
    others = (
        statement
        for statement in program.statements
        if not (isinstance(statement, Evolve | EvolveEach) and isinstance(statement.operator, Cost))
    )
    return Lowering(with_cost(replace(program, statements=(*others,))), exact=False).kept
