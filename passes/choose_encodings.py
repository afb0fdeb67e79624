"""The `choose-encodings` pass."""

from collections import defaultdict
from dataclasses import dataclass

from dqirc.dialects import dqir
from dqirc.dialects.notes import add_notes
from dqirc.dialects.programs import read_program, read_variable, replace_program
from dqirc.dialects.settings import record_settings, settings_of
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.aliasing import give_aliases, wanted_aliases
from dqirc.lowering.encoding_choice import choose_with_visits
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.recoding.automatic import with_visits


@dataclass(frozen=True)
class ChooseEncodings(LoweringOptions, Pass):
    """Give an encoding to each variable that has none, and recode where that saves gates."""

    name = "choose-encodings"
    # Without ancillas, as for Pauli strings, nothing is recoded.
    ancillas: bool = True

    def run(self, module: Module) -> None:
        if _has_undecided(module) or "encoding" not in settings_of(module):
            record_settings(module, encoding=self.encoding)
        self.add_aliases(module)
        if not _has_undecided(module):
            return
        ops = module.find(dqir.VAR)
        chosen, visited = choose_with_visits(read_program(module), self, recode=self.ancillas)
        for op, variable in zip(ops, chosen, strict=True):
            op.attributes.setdefault("encoding", variable.encoding)
            if variable.codewords:
                op.attributes["codewords"] = variable.codewords
        if visited:
            replace_program(module, with_visits(read_program(module, resolve_cost=False), visited))
            names = ", ".join(sorted(set(visited.values())))
            add_notes(module, {"recode": f"{len(visited)} variables take {names} for the cost"})

    def add_aliases(self, module: Module) -> None:
        variables = [read_variable(op) for op in module.find(dqir.VAR)]
        if not wanted_aliases(variables, self.encoding):
            return
        program, refused = give_aliases(read_program(module, resolve_cost=False), self.encoding)
        replace_program(module, program)
        names = defaultdict(list)
        for index, reason in sorted(refused.items()):
            names[reason].append(variables[index].name)
        notes = [
            f"{first}{f' and {len(rest)} more' * bool(rest)} fell back to binary ({reason})"
            for reason, (first, *rest) in names.items()
        ]
        if notes:
            add_notes(module, {"aliases": "; ".join(notes)})


def _has_undecided(module: Module) -> bool:
    return any("encoding" not in op.attributes for op in module.find(dqir.VAR))
