"""Full force balance as a step of the pipeline."""

import numpy as np

from geombal.features.counterweights.force_balance.section import ForceBalanceSection
from geombal.features.step import Job, Step
from geombal.model.machine import Check, Evidence, Findings, Machine, Proposal
from geombal_solver.balancing.force import ForceBalance
from geombal_solver.inertia import Inertia

#: The finished parts must leave less than this share of the force.
_FORCE_LEFT = 1e-4


class ForceBalanceStep(Step):
    """Weights that cancel the force, with the least RMS moment that this leaves."""

    doing, section, builds = "Sizing the weights", ForceBalanceSection, True

    @classmethod
    def applies(cls, job: Job) -> bool:
        """Unless the design names something to minimise."""
        return job.weighted and not job.design.file.goals.minimize

    def plan(self, machine: Machine) -> dict[str, Inertia]:
        """The inertia to add to each body, without building any solid."""
        from geombal.features.counterweights.force_balance.sizing import plan

        return plan(self.design, machine.load_map, machine.inertias)

    def propose(self, machine: Machine) -> Proposal:
        """The weights as parts."""
        from geombal.features.counterweights.force_balance.sizing import propose

        return propose(self.design, machine, self.last)

    def check(self, evidence: Evidence) -> Findings:
        """Whether the parts cancel the force."""
        machine, start = evidence.machine, evidence.unbalanced.shaking_force.rms
        force, units = ForceBalance(machine.load_map, machine.inertias), self.design.units
        left, record = float(np.linalg.norm(force.force)), evidence.result[ForceBalanceSection]
        # A design that was balanced from the start has no force of which to take a share.
        rounding = (10 if machine.measured else 2) * record.force_balance.rounding_force
        allowed = max(_FORCE_LEFT * start, rounding, 10 * force.rounding if machine.measured else 0)
        share = f", {left / start:.1e} of its start" if start > rounding else ""
        message = (
            f"The files leave an RMS force of {units.format(left, 'force', 2)}{share}; "
            f"the limit is {units.format(allowed, 'force', 2)}."
        )
        return Findings([Check("force_balance", left <= allowed, message)])
