"""The best weights that fit their spaces, as a step of the pipeline."""

from geombal.features.counterweights.best_fit.section import BestFitSection, LimitRecord, Objective
from geombal.features.step import Job, Step
from geombal.model.loads import Comparison
from geombal.model.machine import Check, Evidence, Findings, Machine, Proposal
from geombal.model.parts import Parts
from geombal.model.results import Result
from geombal.schema.tables.goals import shown
from geombal_solver.balancing.criteria import MASSES
from geombal_solver.balancing.norms import noise_of
from geombal_solver.inertia import Inertia
from geombal_solver.loads import Loads

#: A limit below this share of the unbalanced value is met to that share: no solid is truer.
_FINEST = 1e-5


class BestFitStep(Step):
    """A global optimum with a bound, built as parts."""

    doing, section, builds = "Finding the best weights", BestFitSection, True

    @classmethod
    def applies(cls, job: Job) -> bool:
        """If the design names something to minimise."""
        return job.weighted and bool(job.design.file.goals.minimize)

    def plan(self, machine: Machine) -> dict[str, Inertia]:
        """The inertia to add to each body, with plain hubs and without building any solid.

        It does not know yet whether two weights would meet, and one have to give way.
        """
        from geombal.features.counterweights.best_fit.search import Search

        shapes = Search(self.design, machine.load_map, machine.inertias).shapes()
        return shapes.added() if shapes else {}

    def propose(self, machine: Machine) -> Proposal:
        """The weights as parts."""
        from geombal.features.counterweights.best_fit.summary import propose

        return propose(self.design, machine)

    def fault_of(self, result: Result) -> str:
        """It must have a record of each goal."""
        stored, goals = result[BestFitSection], self.design.file.goals
        counts = len(stored.objective.terms), len(stored.optimum.limits)
        agree = counts == (len(goals.minimize), len(goals.limits))
        return "" if agree else "its goals are not those of its design"

    def check(self, evidence: Evidence) -> Findings:
        """Whether the parts keep the limits, and how far they are from the bound."""
        section, masses = evidence.result[BestFitSection], _masses(evidence)
        first, objective = self._objective(evidence, masses)
        second, limits = self._limits(evidence, masses)
        section = section.but(objective=objective, optimum=section.optimum.but(limits=limits))
        return Findings([first, second] if limits else [first], section)

    def _objective(self, evidence: Evidence, masses: list[float]) -> tuple[Check, Objective]:
        loads, objective = evidence.machine.loads, evidence.result[BestFitSection].objective
        terms = [
            planned.but(verified=term.criterion.value(loads, *masses))
            for term, planned in zip(self.design.file.goals.minimize, objective.terms, strict=True)
        ]
        value = sum(term.factor * (term.verified or 0.0) for term in terms)
        objective = objective.but(terms=terms, verified=value)
        bound = evidence.result[Comparison].bound or 0.0
        got, planned, least = (
            shown(each, objective.of or "", self.design.units)
            for each in (value, objective.after, bound)
        )
        words = f"The {objective.label} is {got}."
        if not self.last:  # A later step changes the loads, so no bound applies.
            return Check("objective", True, words), objective
        allowed = 1e-3 * abs(objective.after) + 10 * _FINEST * objective.before
        allowed += sum(term.factor * _rounding(term.of or "", loads) for term in terms)
        if not (passed := value <= objective.after + allowed):
            words += f" The plan was {planned}."
        elif bound:
            words += f" No weights in these spaces could give less than {least}."
        return Check("objective", passed, words), objective.but(gap=objective.gap_at(value, bound))

    def _limits(self, evidence: Evidence, masses: list[float]) -> tuple[Check, list[LimitRecord]]:
        loads, before = evidence.machine.loads, evidence.unbalanced
        stored = evidence.result[BestFitSection].optimum.limits
        records, words, passed = [], [], True
        for limit, planned in zip(self.design.file.goals.limits, stored, strict=True):
            value, most = limit.criterion.value(loads, *masses), limit.allowed(before)
            floor = max(_FINEST * limit.value(before), _rounding(limit.of, loads))
            holds = value <= (max(most, floor) if most >= 0 else most)
            got, allowed = (shown(each, limit.of, self.design.units) for each in (value, most))
            verdict = "over" if not holds else "within" if value <= most else "as good as"
            words.append(f"The {limit.criterion.label} is {got}, {verdict} its limit of {allowed}.")
            records.append(planned.but(verified=value))
            passed = passed and holds
        return Check("limits", passed, " ".join(words)), records


def _rounding(quantity: str, loads: Loads) -> float:
    """What a part's file may change a quantity by, where the large loads in it cancel."""
    return 1e-9 if quantity in MASSES else 1e3 * noise_of(quantity, loads)


def _masses(evidence: Evidence) -> list[float]:
    """The net mass that the weights add, and the mass cut from the user's parts [kg]."""
    weights = evidence.result[BestFitSection].optimum.weights
    added, removed = (sum(getattr(weight, key) for weight in weights) for key in MASSES)
    for part, planned in zip(evidence.machine.parts, evidence.result[Parts].parts, strict=True):
        edit = part.inertia.mass - planned.mass
        added += edit if part.weight or part.removals else 0.0
        removed -= edit if part.removals else 0.0
    return [added, removed]
