"""A planar linkage of pins in Exudyn, given its assembled start."""

import contextlib
import io
import sys
from collections.abc import Callable

import numpy as np

from geombal.pipeline.analysis import Analysis
from geombal_solver.arrays import Array

sys.exudynFast = True  # its AVX2 build, without range checks
with contextlib.redirect_stdout(io.StringIO()):
    import exudyn
    from exudyn import itemInterface as items


def revolution(analysis: Analysis) -> Callable[[], Array]:
    """A job that integrates one turn in 360 steps, sparse, and gives the shaking force."""
    motion, inertias = analysis.motion, analysis.design.inertias
    container = exudyn.SystemContainer()
    system = container.AddSystem()
    nodes, bodies = {}, {"ground": system.CreateGround()}
    for name, inertia in inertias.items():
        x, y, _ = motion.position(name, inertia.center)[0]
        vx, vy, _ = motion.velocity(name, inertia.center)[0]
        turn, omega = motion.rotation(name)[0], motion.angular_velocity(name)[0, 2]
        node = items.NodeRigidBody2D(
            referenceCoordinates=[x, y, np.arctan2(turn[1, 0], turn[0, 0])],
            initialVelocities=[vx, vy, omega],
        )
        nodes[name] = system.AddNode(node)
        rigid = items.ObjectRigidBody2D(
            mass=inertia.mass, inertia=inertia.tensor[2, 2], nodeNumber=nodes[name]
        )
        bodies[name] = system.AddObject(rigid)
    sensors = []
    for joint in motion.mechanism.joints.values():
        markers = []
        for name, frame in zip(joint.bodies, joint.frames, strict=True):
            at = frame.position - (inertias[name].center if name in inertias else 0)
            marker = items.MarkerBodyPosition(bodyNumber=bodies[name], localPosition=at.tolist())
            markers.append(system.AddMarker(marker))
        pin = system.AddObject(items.ObjectJointRevolute2D(markerNumbers=markers))
        if joint.bodies[0] == "ground":
            force = exudyn.OutputVariableType.Force
            sensor = items.SensorObject(
                "", pin, writeToFile=False, storeInternal=True, outputVariableType=force
            )
            sensors.append(system.AddSensor(sensor))
    crank = nodes[motion.mechanism.joints[motion.mechanism.drive].bodies[1]]
    markers = [
        system.AddMarker(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=coordinate))
        for node, coordinate in [(system.AddNode(items.NodePointGround()), 0), (crank, 2)]
    ]
    system.AddObject(
        items.ObjectConnectorCoordinate(
            markerNumbers=markers, offset=motion.speed, velocityLevel=True
        )
    )
    system.Assemble()
    settings = _settings(2 * np.pi / motion.speed)

    def run(_keep: object = container) -> Array:
        system.SolveDynamic(settings)
        return np.roll(sum(system.GetSensorStoredData(s)[-360:, 1:] for s in sensors), 1, axis=0)

    return run


def _settings(period: float) -> object:
    settings = exudyn.SimulationSettings()
    settings.solution.file.write = False
    settings.solution.sensors.writePeriod = period / 360
    settings.timeIntegration.endTime = period
    settings.timeIntegration.numberOfSteps = 360
    settings.timeIntegration.generalizedAlpha.spectralRadius = 0.6
    settings.linearSolver.solverType = exudyn.LinearSolverType.EigenSparse
    settings.linearSolver.reuseAnalyzedPattern = True
    return settings
