"""A single loop of four joints in MuJoCo, given its assembled start."""

from collections.abc import Callable

import mujoco
import numpy as np
from mujoco import rollout
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from geombal.pipeline.analysis import Analysis
from geombal_solver.arrays import Array


def _text(values: ArrayLike) -> str:
    return " ".join(map(repr, np.ravel(values).astype(float).tolist()))


def revolution(analysis: Analysis) -> Callable[[], Array]:
    """A job that integrates one turn in 360 RK4 steps, all in C, and gives the shaking force.

    The joints must be listed round the loop from the drive. A huge armature holds the speed, and a
    soft constraint with a time constant of 8 steps, the most accurate choice, closes the loop.
    """
    motion, inertias = analysis.motion, analysis.design.inertias
    poses, joints = motion.poses(0.0), list(motion.mechanism.joints.values())
    crank, rod, output = joints[0].bodies[1], joints[1].bodies[1], joints[3].bodies[1]
    frames = [poses[joint.bodies[0]] @ joint.frames[0] for joint in joints]
    ball, step = joints[1].type == "spherical", 2 * np.pi / motion.speed / 360

    def body(name: str, at: int, joint: str, inner: str = "") -> str:
        # Every body starts with the ground's frame, so all positions are the ground's.
        inertia = inertias[name].moved(poses[name])
        tensor = inertia.tensor + 1e-9 * np.eye(3)  # MuJoCo refuses a zero moment
        return f"""<body><joint pos="{_text(frames[at].position)}" {joint}/>
            <inertial pos="{_text(inertia.center)}" mass="{inertia.mass}"
                fullinertia="{_text(tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])}"/>
            <site name="root{at}" pos="{_text(frames[at].position)}"/>
            <site name="tip{at}" pos="{_text(frames[2].position)}"/>{inner}</body>"""

    coupler = body(rod, 1, 'type="ball"' if ball else "")
    sensors = "".join(
        f'<force site="root{k}"/><torque site="root{k}"/>'
        f'<framequat objtype="site" objname="root{k}"/>'
        for k in (0, 3, 1)
    )
    model = mujoco.MjModel.from_xml_string(f"""<mujoco>
        <option timestep="{step}" gravity="0 0 0" integrator="RK4" tolerance="1e-30">
            <flag contact="disable"/></option>
        <worldbody>{body(crank, 0, 'armature="1e7"', coupler)}
            {body(output, 3, f'axis="{_text(frames[3].axis)}"')}</worldbody>
        <equality><connect site1="tip1" site2="tip3" solref="{8 * step} 1"
            solimp="0.9999 0.9999 0.001"/></equality>
        <sensor>{sensors}</sensor></mujoco>""")
    spin = (motion.angular_velocity(rod) - motion.angular_velocity(crank))[0]
    swing = motion.angular_velocity(output)[0] @ frames[3].axis
    start = np.hstack([0.0, model.qpos0, motion.speed, spin if ball else spin[2], swing])
    data = mujoco.MjData(model)

    def run() -> Array:
        read = rollout.rollout(model, data, start, nstep=360)[1][0].reshape(360, 3, 10)[:, :2]
        turns = Rotation.from_quat(read[..., 6:].reshape(-1, 4), scalar_first=True)
        return -turns.apply(read[..., :3].reshape(-1, 3)).reshape(360, 2, 3).sum(axis=1)

    return run
