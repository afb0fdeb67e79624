"""The `choose-encodings` pass."""

from dataclasses import dataclass

from dqirc.dialects import dqir
from dqirc.dialects.programs import read_program
from dqirc.dialects.settings import record_settings, settings_of
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.encoding_choice import choose_encodings
from dqirc.lowering.options import LoweringOptions


@dataclass(frozen=True)
class ChooseEncodings(LoweringOptions, Pass):
    """Give an encoding to each variable that has none."""

    name = "choose-encodings"

    def run(self, module: Module) -> None:
        ops = module.find(dqir.VAR)
        all_chosen = all("encoding" in op.attributes for op in ops)
        if not all_chosen or "encoding" not in settings_of(module):
            record_settings(module, encoding=self.encoding)
        if all_chosen:
            return
        chosen = choose_encodings(read_program(module), self)
        for op, variable in zip(ops, chosen, strict=True):
            op.attributes.setdefault("encoding", variable.encoding)
            if variable.codewords:
                op.attributes["codewords"] = variable.codewords
