"""The check `plan`: whether the files give the loads that were planned."""

from geombal.features.step import Step
from geombal.model.loads import Comparison
from geombal.model.machine import Check, Evidence, Findings


class PlanCheck(Step):
    """Compares the loads on the frame and the drive."""

    def check(self, evidence: Evidence) -> Findings:
        """They must agree to 0.1%, plus 1e-4 of the unbalanced ones."""
        machine, loads, unbalanced = evidence.machine, evidence.machine.loads, evidence.unbalanced
        joints, size = unbalanced.motion.mechanism.joints, unbalanced.motion.assembly.layout.size
        # Solids are good to 1e-5, which matters where large loads cancel from the start.
        forces = [loads.figure(f"joints.{name}.force").rms for name in joints]
        noise = 1e-5 * max(*forces, unbalanced.shaking_moment.rms / size)
        spreads = [abs(one.mass * one.tensor.trace()) ** 0.5 for one in machine.inertias.values()]
        noise += 1e-7 * sum(spreads) * loads.motion.speed**2
        after = evidence.result[Comparison].after
        # A machined groove follows its law less exactly than a solid has its inertia.
        moment = (1e-3 if machine.measured else 1e-4) * max(
            unbalanced.shaking_moment.rms, unbalanced.drive_torque.rms
        )
        allowances = {
            "shaking_force": (1e-4 * unbalanced.shaking_force.rms + noise, "N"),
            "shaking_moment": (moment + noise * size, "N·m"),
            "drive_torque": (moment + noise * size, "N·m"),
        }
        misses = [
            f"an RMS {name.replace('_', ' ')} of {got:.5g} {unit}, "
            f"not the planned {planned:.5g} {unit}"
            for name, (allowed, unit) in allowances.items()
            for got, planned in [(loads.figure(name).rms, after[name].rms)]
            if not abs(got - planned) <= 1e-3 * planned + allowed
        ]
        found = ", and ".join(misses) or "the planned loads"
        return Findings([Check("plan", not misses, f"The files give {found}.")])
