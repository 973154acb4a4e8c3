"""A URDF's links in MuJoCo: where they are, and how near they come to each other."""

import re
from itertools import combinations
from pathlib import Path

import mujoco
import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
FAR_METRES = 0.05


class Robot:
    def __init__(self, urdf: Path) -> None:
        text = re.sub(r"(?s)<visual>.*?</visual>", "", urdf.read_text())
        text = re.sub(r"package://[^/]+", str(urdf.resolve().parents[1]), text)
        self.model = mujoco.MjModel.from_xml_string(text)
        self.data = mujoco.MjData(self.model)
        self.joints: list[str] = [self.model.joint(n).name for n in range(self.model.njnt)]
        self._pairs = self._pairs_to_keep_apart()

    def _pairs_to_keep_apart(self) -> list[tuple[int, int]]:
        """As in `mimic`: not links that touch at 0, nor those within two joints down a limb."""
        self.place(np.zeros(len(self.joints)))
        parent, links = self.model.body_parentid, self.model.geom_bodyid
        pairs = {(a, b): (links[a], links[b]) for a, b in combinations(range(len(links)), 2)}
        touching = {pairs[pair] for pair in pairs if self._distance(pair) <= 0}
        return [
            pair
            for pair, (a, b) in pairs.items()
            if (a, b) not in touching and a not in (b, parent[b], parent[parent[b]])
        ]

    def _distance(self, shapes: tuple[int, int]) -> float:
        return float(mujoco.mj_geomDistance(self.model, self.data, *shapes, FAR_METRES, None))

    def step(self) -> None:
        mujoco.mj_step(self.model, self.data)

    def disable_contacts(self) -> None:
        self.model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONTACT

    def place(self, angles: Vector) -> None:
        self.data.qpos[:] = angles
        mujoco.mj_kinematics(self.model, self.data)

    def least_gap(self) -> tuple[float, str]:
        """In metres, negative for an overlap, and between which links."""
        gap, shapes = min((self._distance(pair), pair) for pair in self._pairs)
        links = (self.model.body(self.model.geom_bodyid[shape]).name for shape in shapes)
        return gap, " and ".join("the base" if name == "world" else name for name in links)

    def origin(self, link: str) -> Vector:
        return np.array(self.data.body(link).xpos)

    def centre_of_mass(self, link: str) -> Vector:
        return np.array(self.data.body(link).xipos)

    def rotation(self, link: str) -> Vector:
        return np.array(self.data.body(link).xmat).reshape(3, 3)

    def heights(self) -> Vector:
        """Of every link's centre of mass."""
        return np.array(self.data.xipos[:, 2])
