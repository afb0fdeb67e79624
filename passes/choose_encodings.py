"""The `choose-encodings` pass."""

from dataclasses import dataclass, replace

from dqirc.dialects import dqir
from dqirc.dialects.programs import read_program, read_variable
from dqirc.ir.core import Module
from dqirc.lowering.choice import choose_encodings
from dqirc.lowering.target import LoweringOptions
from dqirc.pipeline.base import Pass


@dataclass(frozen=True)
class ChooseEncodings(LoweringOptions, Pass):
    """Give an encoding to each variable that has none."""

    name = "choose-encodings"

    def run(self, module: Module) -> None:
        ops = module.find(dqir.VAR)
        if all("encoding" in op.attributes for op in ops):
            return
        if self.encoding == "auto":
            chosen = choose_encodings(read_program(module), self)
        else:
            chosen = [replace(read_variable(op), encoding=self.encoding) for op in ops]
        for op, variable in zip(ops, chosen, strict=True):
            op.attributes.setdefault("encoding", variable.encoding)
            if variable.codewords:
                op.attributes["codewords"] = variable.codewords
