"""Writes a URDF from parts that are laid out in one frame, whatever frames their links have."""

import xml.etree.ElementTree as xml
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.transform import Rotation

Vector = NDArray[np.float64]


@dataclass(eq=False)
class Part:
    """A link and the joint that carries it. Points and axes are in the layout's frame."""

    name: str
    parent: "Part | None"
    origin: Vector
    # None for a fixed joint.
    axis: Vector | None = None
    # Radians from the layout's pose; None for a continuous joint.
    limits: tuple[float, float] | None = None
    # How far from the layout's pose the joint's value is 0.
    zero: float = 0.0
    # The link's flesh runs from its origin to here. With no radius it has no mass or shape.
    end: Vector | None = None
    radius: float = 0.0
    mimics: "Part | None" = None
    # The link's own axes, in the layout's pose.
    frame: Rotation = field(default_factory=Rotation.identity)
    # Metres along the axis from `origin` to the link's frame.
    slide: float = 0.0
    link: str = ""
    joint: str = ""

    @property
    def frame_origin(self) -> Vector:
        return self.origin if self.axis is None else self.origin + self.slide * self.axis


def words(values: ArrayLike) -> str:
    return " ".join(f"{value:.7g}" for value in np.round(np.atleast_1d(values), 7) + 0.0)


def add_origin(element: xml.Element, shift: Vector, turn: Rotation) -> None:
    angles = turn.as_euler("xyz", suppress_warnings=True)
    xml.SubElement(element, "origin", xyz=words(shift), rpy=words(angles))


def link_element(part: Part, shape: str | None) -> xml.Element:
    link = xml.Element("link", name=part.link)
    if part.end is None:
        return link
    bone = part.frame.inv().apply(part.end - part.origin)
    middle = part.frame.inv().apply(part.origin - part.frame_origin) + bone / 2
    length, radius = float(np.linalg.norm(bone)), part.radius
    mass = 1000 * np.pi * radius**2 * max(length, radius)
    inertial = xml.SubElement(link, "inertial")
    add_origin(inertial, middle, Rotation.identity())
    xml.SubElement(inertial, "mass", value=f"{mass:.4g}")
    moment = f"{mass * (radius**2 / 4 + length**2 / 12):.4g}"
    xml.SubElement(
        inertial, "inertia", ixx=moment, iyy=moment, izz=moment, ixy="0", ixz="0", iyz="0"
    )
    for role in ("visual", "collision") if shape and radius else ():
        element = xml.SubElement(link, role)
        geometry, turn = xml.SubElement(element, "geometry"), Rotation.identity()
        if length < radius:
            xml.SubElement(geometry, "sphere", radius=words(radius))
        else:
            turn = part.frame.inv() * Rotation.align_vectors(part.end - part.origin, [0, 0, 1])[0]
            if shape == "box":
                xml.SubElement(geometry, "box", size=words([1.6 * radius, 1.8 * radius, length]))
            else:
                xml.SubElement(geometry, "cylinder", radius=words(radius), length=words(length))
        add_origin(element, middle, turn)
    return link


def joint_element(part: Part, parent: Part) -> xml.Element:
    kind = "fixed" if part.axis is None else "revolute" if part.limits else "continuous"
    joint = xml.Element("joint", name=part.joint, type=kind)
    xml.SubElement(joint, "parent", link=parent.link)
    xml.SubElement(joint, "child", link=part.link)
    turn = part.frame
    if part.axis is not None:
        turn = Rotation.from_rotvec(part.axis * part.zero) * turn
        xml.SubElement(joint, "axis", xyz=words(part.frame.inv().apply(part.axis)))
    shift = parent.frame.inv().apply(part.frame_origin - parent.frame_origin)
    add_origin(joint, shift, parent.frame.inv() * turn)
    if part.limits:
        lower, upper = (words(end - part.zero) for end in part.limits)
        xml.SubElement(joint, "limit", lower=lower, upper=upper, effort="10", velocity="6")
    if part.mimics:
        xml.SubElement(joint, "mimic", joint=part.mimics.joint, multiplier="1", offset="0")
    return joint


def robot_element(name: str, parts: list[Part], shape: str | None) -> xml.Element:
    """`shape` is "box", "cylinder" or None."""
    robot = xml.Element("robot", name=name)
    for part in parts:
        robot.append(link_element(part, shape))
        if part.parent:
            robot.append(joint_element(part, part.parent))
    return robot
