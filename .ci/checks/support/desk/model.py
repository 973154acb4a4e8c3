"""The maker's MuJoCo model of the SO-101, with a table, a cube and a cup added."""

import math
from itertools import pairwise
from pathlib import Path

import mujoco
import numpy as np
from scipy.spatial import ConvexHull

from support.mujoco_robot import Vector

# The underside of the robot's base.
TABLE = -0.0024
CUBE_SIDE, CUBE_KILOGRAMS = 0.02, 0.008
CUP_RADIUS, CUP_HEIGHT, CUP_WALL, CUP_SIDES = 0.035, 0.05, 0.003, 12
CUP_PLACE = (0.17, 0.14)
# Printed plastic on wood, with no rubber pads.
FRICTION = 0.5
# Each finger's mesh, and the way that it points in its link.
FINGERS = {"wrist_roll_follower_so101_v1": (0, 0, -1), "moving_jaw_so101_v1": (0, -1, 0)}
# Metres from a fingertip at which its mesh is cut.
CUTS = (0, 0.009, 0.011, 0.019, 0.021, 0.04, 0.06, 1)


def slices(corners: Vector, direction: Vector) -> list[Vector]:
    """The hulls of a finger's slices, from its triangles' corners.

    MuJoCo collides a mesh's convex hull, and that of a whole finger fills the gripper's mouth.
    """
    starts, ends = corners.reshape(-1, 3), np.roll(corners, 1, axis=1).reshape(-1, 3)
    tip = (starts @ direction).max()
    first, last = tip - starts @ direction, tip - ends @ direction

    def section(cut: float) -> Vector:
        crosses = (first < cut) != (last < cut)
        share = (cut - first[crosses]) / (last - first)[crosses]
        return np.array(starts[crosses] + share[:, None] * (ends - starts)[crosses])

    clouds = [
        np.vstack([section(near), starts[(near <= first) & (first <= far)], section(far)])
        for near, far in pairwise(CUTS)
    ]
    return [cloud[ConvexHull(cloud).vertices] for cloud in clouds]


def slice_fingers(spec: mujoco.MjSpec) -> None:
    model = spec.compile()
    # Adding to the specification takes its geoms' ids away.
    fingers = {geom.id: geom for geom in spec.geoms if geom.contype and geom.meshname in FINGERS}
    for geom_id, geom in fingers.items():
        mesh, placed, turn = model.mesh(geom.meshname), model.geom(geom_id), np.zeros(9)
        mujoco.mju_quat2Mat(turn, placed.quat)
        vertices = model.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]]
        faces = model.mesh_face[mesh.faceadr[0] :][: mesh.facenum[0]]
        corners = (vertices @ turn.reshape(3, 3).T + placed.pos)[faces]
        for n, hull in enumerate(slices(corners, np.array(FINGERS[geom.meshname]))):
            piece = spec.add_mesh(name=f"{geom.meshname}{n}", uservert=hull.ravel())
            geom.parent.add_geom(type=geom.type, meshname=piece.name)
        geom.contype = geom.conaffinity = 0


def add_things(spec: mujoco.MjSpec) -> None:
    shapes, world = mujoco.mjtGeom, spec.worldbody
    world.add_geom(name="table", type=shapes.mjGEOM_PLANE, size=(1, 1, 1), pos=(0, 0, TABLE))
    cube = world.add_body(name="cube", pos=(*CUP_PLACE, CUBE_SIDE))
    cup = world.add_body(name="cup", pos=(*CUP_PLACE, TABLE))
    cube.add_freejoint(name="cube")
    cube.add_geom(type=shapes.mjGEOM_BOX, size=[CUBE_SIDE / 2] * 3, mass=CUBE_KILOGRAMS)
    cup.add_freejoint(name="cup")
    cup.add_geom(type=shapes.mjGEOM_CYLINDER, size=(CUP_RADIUS, CUP_WALL, 0), pos=(0, 0, CUP_WALL))
    half_width = CUP_RADIUS * math.tan(math.pi / CUP_SIDES)
    for angle in np.linspace(0, math.tau, CUP_SIDES, endpoint=False):
        cup.add_geom(
            type=shapes.mjGEOM_BOX,
            size=(CUP_WALL / 2, half_width, (CUP_HEIGHT - CUP_WALL) / 2),
            pos=(
                *CUP_RADIUS * np.array([np.cos(angle), np.sin(angle)]),
                (CUP_HEIGHT + CUP_WALL) / 2,
            ),
            euler=(0, 0, angle),
        )


def build(path: Path) -> mujoco.MjModel:
    """The joints keep the maker's stops, friction and rotor inertia. Nothing drives them."""
    spec = mujoco.MjSpec.from_file(str(path))
    slice_fingers(spec)
    for geom in spec.geoms:
        geom.conaffinity = 0  # The arm does not touch itself, since its links' hulls overlap.
    add_things(spec)
    for geom in spec.geoms:
        # As stiff as the time step allows, or a finger would sink into the light cube.
        geom.friction[0], geom.solref[0], geom.solimp[:2] = FRICTION, 0.005, (0.99, 0.999)
    model = spec.compile()
    model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_ACTUATION
    model.opt.cone = mujoco.mjtCone.mjCONE_ELLIPTIC
    # Without these, MuJoCo's soft friction lets joints and the cube creep under any load.
    model.opt.noslip_iterations = 3
    return model
