"""Sampling on a user's own Qiskit backend or SamplerV2."""

from __future__ import annotations

from typing import Any

from dqirc.support.diagnostics import UsageError


class Device:
    """`backend` is what circuits are transpiled for. A sampler need not have one."""

    def __init__(self, given: object) -> None:
        from qiskit.primitives import BaseSamplerV2
        from qiskit.providers import BackendV2

        if not isinstance(given, BackendV2 | BaseSamplerV2):
            mend = "use 'subspace', 'aer', or an instance of a Qiskit backend or SamplerV2"
            raise UsageError(f"`backend` cannot be {given!r}", mend)
        self.sampler: Any = given if isinstance(given, BaseSamplerV2) else None
        # Qiskit's sampler has a property, IBM's a method, and Aer's only a private attribute.
        own = getattr(given, "backend", None) or getattr(given, "_backend", None)
        found = given if self.sampler is None else own() if callable(own) else own
        self.backend: Any = found if isinstance(found, BackendV2) else None
        self.name = str(self.backend.name) if self.backend else type(given).__name__
        self.qubits: int | None = self.backend.num_qubits if self.backend else None

    def counts(self, circuit: Any, shots: int, seed: int) -> dict[str, int]:
        """Return the counts of a bound and measured circuit, in Qiskit's bit order."""
        from qiskit import transpile

        if self.backend:
            circuit = transpile(circuit, self.backend, seed_transpiler=seed)
        if self.sampler:
            result = self.sampler.run([circuit], shots=shots).result()
            return dict(result[0].join_data().get_counts())
        seeded = {"seed_simulator": seed} if hasattr(self.backend.options, "seed_simulator") else {}
        return dict(self.backend.run(circuit, shots=shots, **seeded).result().get_counts())
