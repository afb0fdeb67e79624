"""The installed dqirc command, run as a user runs it."""

from __future__ import annotations

import json
import shutil
import subprocess
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from qiskit import QuantumCircuit

from benchmarks.process import Command, CommandError, run
from benchmarks.qasm import read_qasm


class Compiled(NamedTuple):
    circuit: QuantumCircuit
    layout: dict[str, Any]


def dqirc_command(*arguments: str | Path) -> Command:
    """Prefer the dqirc of this interpreter's environment, which need not be on PATH."""
    script = shutil.which("dqirc", path=sysconfig.get_path("scripts")) or shutil.which("dqirc")
    if script is None:
        raise CommandError("dqirc is not installed: pip install '.[benchmarks]'")
    return [script, *arguments]


def compile_circuit(source: str, *flags: str) -> Compiled:
    """Compile a program. The flags must bind all its parameters."""
    with TemporaryDirectory() as folder:
        layout = Path(folder, "layout.json")
        qasm = _output(source, *flags, "--layout", layout)
        return Compiled(read_qasm(qasm), json.loads(layout.read_text()))


def whole_circuit(source: str, layers: int, *flags: str) -> QuantumCircuit:
    """Compile QAOA for a machine with `rzz`, at generic angles, so that no rotation drops out."""
    names = [f"{angle}_{layer}" for layer in range(layers) for angle in ("gamma", "beta")]
    binds = [f"--bind={name}={0.0317 + 0.011 * place}" for place, name in enumerate(names)]
    return compile_circuit(source, "--gates", "zz", "--layers", str(layers), *binds, *flags).circuit


def verified_circuit(source: str, *flags: str) -> QuantumCircuit:
    """Compile a program with all its parameters bound, and fail if `dqirc verify` finds a fault."""
    with TemporaryDirectory() as folder:
        program, qasm = Path(folder, "program.dqir"), Path(folder, "circuit.qasm")
        program.write_text(source, encoding="utf-8")
        run(dqirc_command(program, "-o", qasm, *flags))
        run(dqirc_command("verify", program, qasm))
        return read_qasm(qasm.read_text(encoding="utf-8"))


def paper_operator(source: str, encoding: str) -> dict[str, Any]:
    """The bare objective as Z strings, lowered as the paper lowers it: the peers' input."""
    flags = "--encoding", encoding, "--exact", "--no-penalties", "--emit", "pauli"
    return json.loads(_output(source, *flags))


def named_operator(source: str, name: str, encoding: str) -> dict[str, Any]:
    """One of the program's `op`s as Pauli strings."""
    flags = "--encoding", encoding, "--emit", "pauli", "--operator", name
    return json.loads(_output(source, *flags))


def run_report(source: str, *flags: str) -> dict[str, Any]:
    """What `dqirc run --json` prints."""
    command = dqirc_command("run", "-", "--json", *flags)
    done = subprocess.run(command, input=source, capture_output=True, text=True, check=False)
    if done.returncode:
        raise CommandError(f"dqirc run failed:\n{done.stderr.rstrip()}")
    return json.loads(done.stdout)


def _output(source: str, *flags: str | Path) -> str:
    with TemporaryDirectory() as folder:
        program, output = Path(folder, "program.dqir"), Path(folder, "output")
        program.write_text(source, encoding="utf-8")
        run(dqirc_command(program, "-o", output, *flags))
        return output.read_text(encoding="utf-8")
