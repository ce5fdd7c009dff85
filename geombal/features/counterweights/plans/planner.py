"""What every kind of plan has in common: ways are tried in turn, until one is built and helps."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from geombal.design import Design
from geombal.features.counterweights.plans.room import Fitting, Room
from geombal.features.counterweights.plans.section import Kind, PlanRecord, PlanSection
from geombal.model.machine import Machine
from geombal.model.results import Result
from geombal.schema.writing import key, value
from geombal_cad.free_space import FreeSpace
from geombal_cad.part import numbered
from geombal_solver.errors import GeombalError, GoalError, enumeration

#: Both loads on the frame, as a sum.
FORCE_AND_MOMENT = ["shaking_force", "shaking_moment"]
#: A way that is liked less must gain this much more, as a share of what is possible.
_CLEARLY_MORE = 0.1
_INSTANTS = 36


@dataclass(frozen=True, eq=False)
class Plan:
    """`[weights]` and `[balance]` as a design file has them, and the `fittings` that they hold."""

    weights: Mapping[str, Mapping[str, Any]]
    goals: Mapping[str, Any]
    fittings: Sequence[Fitting] = ()

    @property
    def words(self) -> str:
        """What is fitted, such as "2 weights bolted to crank"."""
        pieces, phrases = [piece for one in self.fittings for piece in one.pieces], []
        for words in dict.fromkeys(piece.words for piece in pieces):
            holders = [piece.holder for piece in pieces if piece.words == words]
            weights = "a weight" if len(holders) == 1 else f"{len(holders)} weights"
            names = enumeration([*dict.fromkeys(holders)])
            phrases.append(words.format(weights=weights, names=names))
        return ", and ".join(phrases)

    @property
    def text(self) -> str:
        """The tables as TOML. A long list has a line for each entry."""
        tables = {f"weights.{key(name)}": table for name, table in self.weights.items()}
        lines = []
        for name, table in {"balance": self.goals, **tables}.items():
            lines.append(f"[{name}]")
            for field, item in table.items():
                if len(line := f"{field} = {value(item)}") > 90 and isinstance(item, list):
                    lines += [f"{field} = [", *(f"  {value(each)}," for each in item), "]"]
                else:
                    lines.append(line)
        return "\n".join(lines) + "\n"


class Built(NamedTuple):
    """A `plan`, and the `machine` and `result` that it gives.

    `check` raises a `GoalError` if the plan fails a check that the machine passes without it.
    """

    plan: Plan
    machine: Machine
    result: Result
    check: Callable[[], None]


Builder = Callable[[Plan], Built]


class Planner(ABC):
    """Plans for one `kind` of machine. A way will do if it gains `enough` of what is possible."""

    kind: ClassVar[Kind]
    enough: ClassVar[float]

    def __init__(self, design: Design, machine: Machine) -> None:
        self.design, self.machine, self.motion = design, machine, machine.load_map.motion
        self.show = design.units.format
        #: What the user wrote in `[balance]`, which every plan keeps.
        self.asked = {k: v for k, v in design.data.get("balance", {}).items() if k != "plan"}

    @abstractmethod
    def suits(self) -> bool:
        """Whether the machine is of its kind."""

    @abstractmethod
    def plans(self) -> Iterator[Plan]:
        """The plans, with the one that is easiest to fit first."""

    @abstractmethod
    def goals(self) -> dict[str, Any]:
        """Its goals for weights that the user has placed."""

    @abstractmethod
    def is_worthwhile(self) -> bool:
        """Whether any weight would help enough to be made."""

    @abstractmethod
    def gain(self, after: Machine) -> float:
        """What a plan gains, as a share of what weights of any size could."""

    @abstractmethod
    def reasons(self, built: Built) -> Iterator[str]:
        """Sentences on the kind of machine, and on what it gets."""

    @abstractmethod
    def better(self, built: Built) -> Iterator[str]:
        """Sentences on what other plans would gain."""

    def choose(self, build: Builder) -> tuple[Plan, PlanSection]:
        """The plan that is easiest to fit of those that will do, and the reasons for it."""
        if weights := self.design.data.get("weights"):
            built = build(Plan(weights, self.goals() | self.asked))
            return self._with(built, ["The weights are yours, and geombal chose their goal."], [])
        if self.design.file.cam and not self.asked:
            why = "A cam cancels the moment once the force is gone, so this is full force balance."
            return self._with(build(Plan({}, {})), [why], [])
        best, refusals = self._search(build) if self.is_worthwhile() else (None, [])
        if not best and self.asked and self.is_worthwhile():
            is_weak = any("check strength" in one for one in refusals)
            raise GoalError(
                f"{self.design.name}: no weights that geombal can fit meet [balance]. "
                f"{' '.join(refusals) or 'It found no web or bare shaft with room for one.'} "
                + ("Run it slower, or strengthen what is too weak. " if is_weak else "")
                + "Ease the goal, or say in [weights] where they may go."
            )
        built = best or build(self.nothing())
        reasons = list(self.reasons(built))
        if self.asked.keys() - {"factor"}:
            reasons.append("The goals are those of your [balance].")
        if not best and self.is_worthwhile():
            reasons.append(
                "No weight is added, as geombal found none that can be fitted and would help. Give "
                "the shaft a bare length or a web with room round it, or place one in [weights]."
            )
        return self._with(built, reasons + refusals, list(self.better(built)))

    def nothing(self) -> Plan:
        """The plan that adds no weight."""
        return Plan({}, {"plan": "none"})

    def attempt(self, plan: Plan, build: Builder) -> Built:
        """The plan as it can be built. It raises a `GeombalError` if it cannot."""
        return build(plan)

    def _search(self, build: Builder) -> tuple[Built | None, list[str]]:
        """The best plan, and why each that came before it was passed over."""
        best, most, passed, refusals = None, 0.0, 0, list[str]()
        for plan in self.plans():
            try:
                built = self.attempt(plan, build)
                gain = 1.0 if self.asked else self.gain(built.machine)
                if gain > most + _CLEARLY_MORE * min(self.enough, 1 - most):
                    built.check()
                    best, most, passed = built, gain, len(refusals)
            except GeombalError as error:
                refusals.append(f"It first tried {plan.words}: {self._cause(error)}.")
                continue
            if most >= self.enough:
                break
            share = f"{max(gain, 0):.0%}"
            refusals.append(f"It first tried {plan.words}, for only {share} of the possible gain.")
        return best, refusals[:passed] if best else refusals

    def _cause(self, error: GeombalError) -> str:
        """An error's first finding, without the key of a table that the user did not write."""
        text = str(error).removeprefix(f"{self.design.error('', '')}: ")
        return re.split(r"[.;] ", re.sub(r"^weights\.\S+: ", "", text))[0].rstrip(".")

    def _with(
        self, built: Built, reasons: list[str], better: list[str]
    ) -> tuple[Plan, PlanSection]:
        record = PlanRecord(kind=self.kind, reasons=reasons, better=better, tables=built.plan.text)
        return built.plan, PlanSection(plan=record)

    def plan(self, fittings: Sequence[Fitting], goals: Mapping[str, Any]) -> Plan:
        """The plan of some fittings, with the user's goals in the place of these."""
        weights = {}
        for body in dict.fromkeys(fitting.body for fitting in fittings):
            tables = [table for one in fittings if one.body == body for table in one.tables]
            for name, table in zip(numbered(body, len(tables)), tables, strict=True):
                weights[name] = table if name == body else {"body": body, **table}
        named = iter(weights)
        order = sorted(fittings, key=lambda one: [f.body for f in fittings].index(one.body))
        fittings = [replace(one, names=[next(named) for _ in one.tables]) for one in order]
        if self.asked.keys() - {"factor"} and "factor" not in self.asked:
            goals = {"minimize": "shaking_force"}
        return Plan(weights, {**goals, **self.asked}, fittings)

    def room(self, body: str, joint: str) -> Room:
        """The room round a body's pivot on the ground."""
        return Room(self.design, self.machine, self._free, body, joint)

    @cached_property
    def _free(self) -> FreeSpace:
        return FreeSpace(self.machine.parts, self.motion, 2e-4, 0.7, _INSTANTS)


def by_rank(options: Sequence[Sequence[Fitting]]) -> Iterator[list[Fitting]]:
    """The first fitting of each place, then the second of each, and so on."""
    for rank in range(max(map(len, options), default=0)):
        yield [each[min(rank, len(each) - 1)] for each in options if each]
