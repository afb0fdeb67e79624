"""Which method gives the angles: the first that applies, and whose counted work fits."""

from __future__ import annotations

from collections.abc import Mapping, Sized
from typing import NamedTuple

from dqirc.problem.algorithms.templates import AngleMethod
from dqirc.tools.angles.cones import LightCones
from dqirc.tools.angles.descent import descend, evaluations
from dqirc.tools.angles.formula import one_layer
from dqirc.tools.angles.layers import LayeredCircuit
from dqirc.tools.angles.local import LocalCircuit, as_local
from dqirc.tools.angles.ramp import (
    LEAST_FREQUENCY,
    Probe,
    Scale,
    mixer_unit,
    ramp_angles,
    with_whole_periods,
)
from dqirc.tools.angles.subproblems import sample_subproblems
from dqirc.tools.run.backends import SubspaceBackend
from dqirc.tools.run.simulation.space import count_states
from dqirc.tools.run.simulation.subspace import SubspaceCircuit
from dqirc.tools.run.tuning import roles_of, tune

# The products of complex numbers in a whole search, which take about ten seconds.
_WORK = 5_000_000_000
# States times layers. Tuning on the whole problem then takes about as long.
_SIMULATED = 2**20
# Parts can miss what rules the whole, so they may change the ramp only by factors between these.
_TRUSTED = (0.3, 2.0)


class Choice(NamedTuple):
    """A value for each of the circuit's names, and the words for --stats on how it was found."""

    values: dict[str, float]
    method: str


def choose_angles(circuit: LayeredCircuit, method: AngleMethod) -> Choice:
    probe = Probe(circuit)
    ramp = ramp_angles(circuit, probe)
    if method == "ramp":
        return Choice(with_whole_periods(circuit, probe, ramp), "ramp")
    if not circuit.is_simulable:
        return Choice(ramp, "ramp, since the others need a start, phases and strict mixers alone")
    if (scale := probe.scale([(probe.cost, 1.0)])) is None:
        return Choice(ramp, "ramp, since no sampled move of the mixer changes the cost")
    search, local = _Search(circuit, ramp), as_local(circuit)
    return (
        (local and (search.by_formula(local) or search.by_cones(local)))
        or search.by_simulation()
        or search.by_subproblems(scale)
        or Choice(ramp, "ramp, since no other method fits")
    )


class _Search:
    """Each method returns None if it does not fit."""

    def __init__(self, circuit: LayeredCircuit, ramp: Mapping[str, float]) -> None:
        self.circuit, self.ramp = circuit, ramp
        angles = (angle for layer in circuit.layers for _, angle in layer.phases)
        self.of_cost = {name for angle in angles for name, _ in angle.weights}
        self.most_work = _WORK // evaluations(len(ramp))
        sizes = [variable.levels for variable in circuit.problem.variables]
        self.states = count_states(sizes, circuit.lowering.groups)
        self.is_small = self.states * len(circuit.layers) <= _SIMULATED

    def by_formula(self, local: LocalCircuit) -> Choice | None:
        if (mean := one_layer(local)) is None:
            return None
        words = f"formula for one layer, on {_share(mean.terms, local.terms)}"
        return Choice(descend(mean, self.ramp, self.of_cost), words)

    def by_cones(self, local: LocalCircuit) -> Choice | None:
        mean = LightCones(local, self.most_work)
        if not mean.suffices or (self.is_small and len(mean.terms) < len(local.terms)):
            return None
        words = f"light cones of {_share(mean.terms, local.terms)}"
        return Choice(descend(mean, self.ramp, self.of_cost), words)

    def by_simulation(self) -> Choice | None:
        circuit, lowering = self.circuit, self.circuit.lowering
        if not (self.is_small and lowering.start):
            return None
        whole = SubspaceCircuit(lowering, circuit.codes, circuit.design, lowering.start)
        simulator = SubspaceBackend(whole, circuit.problem, "good")
        tuned = tune(simulator, {}, roles_of(lowering.program, circuit.names), seed=0)
        words = f"tuned on the whole problem, of {self.states:,} states"
        return Choice(max(dict(self.ramp), tuned, key=simulator.mean), words)

    def by_subproblems(self, scale: Scale) -> Choice | None:
        if (loss := sample_subproblems(self.circuit, self.most_work)) is None:
            return None
        # The parts have a ramp of their own, and what carries over is the multiple of it.
        of_cost = scale.step / loss.step
        of_mixer = mixer_unit(max(loss.frequency, LEAST_FREQUENCY)) / mixer_unit(scale.frequency)
        factors = {name: of_cost if name in self.of_cost else of_mixer for name in self.ramp}
        own_ramp = {name: value * factors[name] for name, value in self.ramp.items()}
        tuned = descend(loss, own_ramp, self.of_cost, _TRUSTED)
        words = f"transfer from {len(loss.sizes)} subproblems of up to {loss.sizes.max():,} states"
        return Choice({name: value / factors[name] for name, value in tuned.items()}, words)


def _share(some: Sized, every: Sized) -> str:
    return f"{'all' if len(some) == len(every) else f'{len(some):,} of'} {len(every):,} terms"
