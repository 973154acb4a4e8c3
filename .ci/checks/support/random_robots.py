"""Seeded random humanoids, which differ as makers' URDF files do.

    random_robots.py FOLDER FIRST_SEED COUNT

Writes their URDF files, each with a comment on what it is like, and an arms.json for `mimic`.
"""

import json
import sys
import xml.etree.ElementTree as xml
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

import numpy as np
from scipy.spatial.transform import Rotation

if not __package__:
    sys.path[0] = str(Path(__file__).resolve().parents[1])

from support.urdf_writer import Part, Vector, robot_element

# The layout: x forwards, y to the left, z up, the arms hanging, and the waist at the origin.
X, Y, Z = np.eye(3)
Joint = tuple[str, Vector, float, float]
# A left shoulder's first two joints, with a person's range in degrees.
SHOULDERS: dict[str, tuple[Joint, Joint]] = {
    "pitch-roll": (("pitch", -Y, -55, 185), ("roll", X, -15, 165)),
    "roll-pitch": (("roll", X, -20, 180), ("pitch", -Y, -45, 135)),
    "yaw-roll": (("yaw", -Z, -35, 120), ("roll", X, -5, 170)),
    "yaw-pitch": (("yaw", Z, -35, 120), ("pitch", -Y, -20, 175)),
}
WRIST: list[Joint] = [("twist", Z, -90, 90), ("pitch", -Y, -60, 60), ("roll", X, -35, 35)]
TRUNK: list[Joint] = [("yaw", Z, -60, 60), ("pitch", Y, -15, 45), ("roll", X, -20, 20)]
# The degrees of the shoulder's joints in each zero pose, in the order of SHOULDERS.
ZERO_POSES = {
    "hanging": [(0, 0), (0, 0), (0, 0), (0, 0)],
    "bent": [(0, 0), (0, 0), (0, 0), (0, 0)],
    "T": [(0, 90), (90, 0), (0, 90), (90, 90)],
    "forwards": [(90, 0), (0, 90), (90, 90), (0, 90)],
}


@dataclass(frozen=True)
class Design:
    height: float
    arm_joints: int
    shoulder: str
    tilt_degrees: int
    zero_pose: str
    facing_degrees: int
    placeholder_limits: bool
    names: str
    frames: str
    shape: str | None
    hand_link: bool
    trunk_joints: int
    legs: bool
    head: bool
    # Each joint's frame is up to this share of the height along its axis.
    slide: float
    # Metres by which a `world` link lifts it.
    mount: float


def choose_design(rng: Random, exporter: Random) -> Design:
    joints, placeholders = rng.choice([3, 4, 4, 5, 6, 7, 7]), rng.random() < 0.3
    names = rng.choice(["snake", "camel", "slashes", "meaningless"])
    return Design(
        height=round(rng.uniform(0.3, 1.7), 2),
        arm_joints=joints,
        shoulder=rng.choice(["pitch-roll", *SHOULDERS]),
        tilt_degrees=rng.choice([0, rng.randint(-10, 30)]),
        zero_pose=rng.choice(list(ZERO_POSES)),
        facing_degrees=rng.choice([0, 90, 180, 270, rng.randrange(360)]),
        placeholder_limits=placeholders,
        names=names,
        frames=rng.choice(["aligned", "quarter turns", "arbitrary"]),
        shape=rng.choice(["box", "cylinder", None]),
        hand_link=joints > 4 or rng.random() < 0.5,
        trunk_joints=rng.randint(0, 3),
        # Where neither limits nor names tell the front, feet must.
        legs=(placeholders and names == "meaningless") or rng.random() < 0.5,
        head=rng.random() < 0.7,
        slide=exporter.choice([0, 0.02, 0.04, 0.04]),
        mount=exporter.choice([0, 0.75, 1.2]),
    )


class Layout:
    """Lengths are shares of the height, until `finish`."""

    def __init__(self, design: Design, rng: Random) -> None:
        self.design, self.rng = design, rng
        self.parts = [Part("base", None, np.zeros(3), end=-0.08 * Z, radius=0.07)]

    def fix(
        self, name: str, parent: Part, at: Vector, end: Vector | None = None, radius: float = 0.022
    ) -> Part:
        self.parts.append(Part(name, parent, at, end=end, radius=radius))
        return self.parts[-1]

    def hinge(
        self, prefix: str, joint: Joint, parent: Part, at: Vector, end: Vector | None = None
    ) -> Part:
        name, axis, lower, upper = joint
        part = self.fix(f"{prefix} {name}", parent, at, at if end is None else end)
        part.axis, part.limits = axis, (np.radians(lower), np.radians(upper))
        return part

    def trunk(self) -> Part:
        part = self.parts[0]
        for n, joint in enumerate(self.rng.sample(TRUNK, self.design.trunk_joints)):
            part = self.hinge("waist", joint, part, 0.015 * (n + 1) * Z)
        chest = self.fix("chest", part, 0.06 * Z, 0.27 * Z, 0.075)
        if self.design.head:
            neck = self.hinge("neck", ("yaw", Z, -80, 80), chest, 0.29 * Z)
            head = self.hinge("head", ("pitch", Y, -25, 40), neck, 0.32 * Z, 0.43 * Z)
            head.radius = 0.045
            self.fix("camera", head, 0.38 * Z + 0.045 * X)
        return chest

    def left_arm(self, chest: Part) -> list[Part]:
        """Returns the shoulder, the elbow and the hand."""
        design, rng = self.design, self.rng
        first, second = SHOULDERS[design.shoulder]
        about = Z if first[0] == "roll" else X
        tilted = Rotation.from_rotvec(about * design.tilt_degrees, degrees=True).apply(first[1])
        shoulder_at = rng.uniform(0.125, 0.15) * Y + 0.25 * Z
        elbow_at = shoulder_at - rng.uniform(0.15, 0.19) * Z + rng.choice([0, 0.01]) * X
        wrist_at = elbow_at - rng.uniform(0.13, 0.16) * Z
        middle = (shoulder_at + elbow_at) / 2 * Z + shoulder_at * Y
        mount_at = shoulder_at - rng.choice([0, rng.uniform(0.01, 0.04)]) * Y

        mount = self.hinge("left shoulder", (first[0], tilted, *first[2:]), chest, mount_at)
        part = shoulder = self.hinge("left shoulder", second, mount, shoulder_at, elbow_at)
        zeros = ZERO_POSES[design.zero_pose][list(SHOULDERS).index(design.shoulder)]
        mount.zero, shoulder.zero = np.radians(zeros)
        if design.arm_joints > 3:
            shoulder.end = middle
            part = self.hinge("left arm", ("twist", Z, -110, 110), part, middle, elbow_at)
            if design.arm_joints > 4 and rng.random() < 0.2:
                part.limits = None
        if rng.random() < 0.25:
            gear = self.hinge("left elbow", ("gear", Y, 0, 0), part, elbow_at + 0.03 * Z)
            gear.limits, gear.radius = None, 0.01
        is_sideways = design.arm_joints == 3 and rng.random() < 0.5
        fold: Joint = ("roll", X, -100, 130) if is_sideways else ("pitch", -Y, -2, 145)
        part = elbow = self.hinge("left elbow", fold, part, elbow_at, wrist_at)
        elbow.zero = np.pi / 2 if design.zero_pose == "bent" else 0
        for joint in WRIST[: max(design.arm_joints - 4, 0)]:
            part = self.hinge("left wrist", joint, part, wrist_at)
            if joint[0] == "twist" and rng.random() < 0.4:
                part.limits = None
        if design.hand_link:
            part = self.fix("left hand", part, wrist_at - 0.01 * Z, wrist_at - 0.06 * Z)
            self.fingers(part, wrist_at - 0.06 * Z)
        return [shoulder, elbow, part]

    def fingers(self, hand: Part, knuckles: Vector) -> None:
        leader = None
        for n, across in enumerate(np.linspace(-0.012, 0.012, self.rng.choice([0, 0, 2, 4]))):
            part, at = hand, knuckles + across * X
            for name in ("base", "tip"):
                part = self.hinge(f"left finger{n}", (name, -X, 0, 80), part, at, at - 0.02 * Z)
                part.radius, part.mimics, at = 0.004, leader, at - 0.02 * Z
                leader = leader or part

    def left_leg(self) -> None:
        hip, knee, ankle = (0.045 * Y - drop * Z for drop in (0.1, 0.31, 0.52))
        part = self.hinge("left hip", ("yaw", Z, -40, 40), self.parts[0], hip)
        part = self.hinge("left hip", ("roll", X, -20, 45), part, hip)
        part = self.hinge("left hip", ("pitch", -Y, -25, 110), part, hip, knee)
        part = self.hinge("left knee", ("pitch", Y, 0, 135), part, knee, ankle)
        part = self.hinge("left ankle", ("pitch", Y, -40, 40), part, ankle)
        heel = ankle - 0.03 * Z - 0.03 * X
        self.fix("left foot", part, heel, heel + 0.14 * X)

    def mirror(self) -> dict[Part, Part]:
        """Adds the right side, and returns each left part's twin."""
        twins: dict[Part, Part] = {}
        flip = X - Y + Z
        for part in [part for part in self.parts if part.name.startswith("left")]:
            assert part.parent
            twins[part] = replace(
                part,
                name=part.name.replace("left", "right"),
                parent=twins.get(part.parent, part.parent),
                origin=part.origin * flip,
                axis=None if part.axis is None else -part.axis * flip,
                end=None if part.end is None else part.end * flip,
                mimics=twins[part.mimics] if part.mimics else None,
            )
        self.parts += twins.values()
        return twins

    def sensors(self) -> None:
        for n, part in enumerate(self.rng.choices(self.parts, k=self.rng.choice([0, 3, 25]))):
            shift = np.array([self.rng.uniform(-1, 1) for _ in range(3)]) * part.radius
            self.fix(f"sensor {n}", part, part.origin + shift)

    def finish(self, bare_forearms: list[Part]) -> None:
        """Gives the parts what a maker is free to choose: size, frames, signs, limits and names."""
        design, rng = self.design, self.rng
        quarter_turns = Rotation.create_group("O")
        numbers = rng.sample(range(len(self.parts)), len(self.parts))
        for part, number in zip(self.parts, numbers, strict=True):
            part.origin, part.radius = part.origin * design.height, part.radius * design.height
            part.end = None if part.end is None else part.end * design.height
            part.link, part.joint = spell(part.name.split(), design.names, number)
            if part.limits and design.placeholder_limits:
                part.limits = part.zero - np.pi, part.zero + np.pi
            if part.axis is not None and not part.mimics and rng.random() < 0.5:
                part.axis, part.zero = -part.axis, -part.zero
                part.limits = part.limits and (-part.limits[1], -part.limits[0])
            if not part.parent:
                part.frame = Rotation.from_rotvec(-design.facing_degrees * Z, degrees=True)
            # `mimic` takes a forearm with no hand to lie along an axis of its link.
            elif design.frames == "arbitrary" and part not in bare_forearms:
                part.frame = Rotation.from_quat([rng.gauss() for _ in range(4)])
            elif design.frames != "aligned":
                part.frame = quarter_turns[rng.randrange(len(quarter_turns))]
        for part in self.parts:
            # A follower has its leader's values, so it needs the same sign.
            if part.mimics:
                part.axis, part.limits = part.mimics.axis, part.mimics.limits

    def landmarks(self, arm: list[Part]) -> list[str]:
        """Adds frames at a shoulder and an elbow, since `mimic` takes a link's origin for each."""
        marks = {}
        for part in arm[:2]:
            name = f"frame_{len(self.parts)}"
            self.parts.append(Part(name, part, part.origin, end=part.end, frame=part.frame))
            self.parts[-1].link = self.parts[-1].joint = marks[part] = name
        return [marks.get(part, part.link) for part in arm]

    def export(self, rng: Random) -> None:
        """Slides the frames along their axes, and puts the robot on its mount."""
        for part in self.parts:
            if part.axis is not None:
                part.slide = rng.uniform(-1, 1) * self.design.slide * self.design.height
        if self.design.mount:
            base = self.parts[0]
            base.parent = Part("world", None, -self.design.mount * Z, frame=base.frame)
            base.parent.link = "world"
            self.parts.append(base.parent)


def spell(words: list[str], style: str, number: int) -> tuple[str, str]:
    """The names of a link and its joint."""
    if style == "meaningless":
        return f"part_{number}", f"Revolute{number}"
    if style == "camel":
        name = "".join({"left": "L", "right": "R"}.get(word, word.title()) for word in words)
        return f"{name}Link", name
    name = "/".join(["robot", *words]) if style == "slashes" else "_".join(words)
    return f"{name}_link", f"{name}_joint"


def write_robot(path: Path, seed: int) -> dict[str, list[str]]:
    """Returns each arm's shoulder, elbow and hand."""
    # What an exporter chooses has its own numbers, and leaves the robot as it is.
    rng, exporter = Random(seed), Random(-seed - 1)
    design = choose_design(rng, exporter)
    layout = Layout(design, rng)
    left = layout.left_arm(layout.trunk())
    if design.legs:
        layout.left_leg()
    twins = layout.mirror()
    right = [twins[part] for part in left]
    layout.sensors()
    layout.finish([] if design.hand_link else [left[1], right[1]])
    arms = {"left": layout.landmarks(left), "right": layout.landmarks(right)}
    layout.export(exporter)
    robot = robot_element(path.stem, layout.parts, design.shape)
    if rng.random() < 0.5:
        robot[:] = rng.sample(list(robot), len(robot))
    xml.indent(robot)
    path.write_text(f"<!-- {design} -->\n{xml.tostring(robot, encoding='unicode')}\n")
    return arms


def write_robots(folder: Path, seeds: range) -> Path:
    """Returns their arms.json."""
    folder.mkdir(parents=True, exist_ok=True)
    arms = {f"seed{seed}.urdf": write_robot(folder / f"seed{seed}.urdf", seed) for seed in seeds}
    (folder / "arms.json").write_text(json.dumps(arms, indent=1))
    return folder / "arms.json"


if __name__ == "__main__":
    match sys.argv[1:]:
        case [folder, first, count] if first.isdecimal() and count.isdecimal():
            write_robots(Path(folder), range(int(first), int(first) + int(count)))
        case _:
            sys.exit(__doc__)
