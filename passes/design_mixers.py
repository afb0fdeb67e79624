"""The `design-mixers` pass."""

from dataclasses import dataclass, replace

from dqirc.dialects import decision_records as records
from dqirc.dialects import dqir
from dqirc.dialects.programs import read_problem
from dqirc.dialects.settings import record_settings, settings_of
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.mixers.chain_order import swaps_neighbours, with_ordered_chains
from dqirc.lowering.mixers.choice import design_mixers, warn_of_unproved
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.recoding.history import mixing_codings
from dqirc.support.diagnostics import warn


@dataclass(frozen=True)
class DesignMixers(LoweringOptions, Pass):
    """Choose a mixer for each variable that has none, if the circuit mixes."""

    name = "design-mixers"
    requires = ("penalty-exchange", "fit-imaginary-time", "choose-encodings")

    def run(self, module: Module) -> None:
        decided = records.read_mixers(module)
        if records.mixes(module):
            groups, first = records.read_groups(module), records.read_codes(module)
            has_objective = bool(module.find(dqir.OBJECTIVE))
            for coding, codes in enumerate(mixing_codings(records.read_recodes(module), first)):
                own = [mixer for mixer in decided if mixer.coding == coding]
                designs = design_mixers(groups, codes, self, own, has_objective=has_objective)
                if self.permutation_mixer == "auto" and any(map(swaps_neighbours, designs)):
                    designs = with_ordered_chains(designs, read_problem(module).minimand)
                records.add_records(module, [replace(mixer, coding=coding) for mixer in designs])
                warn_of_unproved(designs, groups)
        for name in ("mixer", "permutation_mixer"):
            if name not in settings_of(module):
                value = getattr(self, name)
                record_settings(module, **{name: value})
                if decided and value != getattr(LoweringOptions, name):
                    message = f"`{value}` does not replace the mixers that the IR has"
                    warn(message, "edit or delete their `dqir.mixer`", decided[0].location)
