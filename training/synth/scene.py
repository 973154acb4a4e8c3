"""A room with people, furniture and a camera, and its rendering."""

import math
from dataclasses import dataclass, field
from random import choice, gauss, randint, random, uniform

import numpy as np

from . import desk, furniture, render, rig, stereo
from .bodies import Bodies
from .maths import Array, compiled, turn
from .people import HANDS, HIP, Person, random_person
from .sensor import Sensor, random_sensor


@compiled
def chain(outer: Array, inner: Array) -> Array:
    """Applies one 3x4 matrix after each of many."""
    result = np.zeros((len(inner), 3, 4))
    for n in range(len(inner)):
        for i in range(3):
            result[n, i, 3] = outer[i, 3]
            for j in range(4):
                for k in range(3):
                    result[n, i, j] += outer[i, k] * inner[n, k, j]
    return result


@compiled
def placed(frame: Array, solids: Array) -> Array:
    """The matrix of each `furniture.Solid` of a thing."""
    matrices = np.empty((len(solids), 3, 4))
    for n, solid in enumerate(solids):
        rotation = turn(solid[7], solid[8], solid[9])
        for i in range(3):
            matrices[n, i, 3] = solid[1 + i]
            for j in range(3):
                matrices[n, i, j] = rotation[i, j] * solid[4 + j]
    return chain(frame, matrices)


@dataclass
class Scene:
    """The camera is above the origin and looks along z. The floor is y = 0."""

    sensor: Sensor
    height: float
    rotation: Array  # room_from_camera
    people: list[Person] = field(default_factory=list)
    planes: list[tuple[float, float, float, float]] = field(default_factory=list)  # n . p = d
    kinds: list[float] = field(default_factory=list)
    solids: list[Array] = field(default_factory=list)

    def to_camera(self, points: Array) -> Array:
        return np.asarray((points + np.array([0, self.height, 0])) @ self.rotation)

    def add_solids(self, frame: Array, solids: list[furniture.Solid]) -> None:
        self.kinds += [solid[0] for solid in solids]
        self.solids.append(placed(frame, np.array(solids, float)))

    def add_thing(self, solids: list[furniture.Solid], x: float, z: float, yaw: float) -> None:
        sine, cosine = math.sin(math.radians(yaw)), math.cos(math.radians(yaw))
        self.add_solids(
            np.array([[cosine, 0, sine, x], [0, 1, 0, 0], [-sine, 0, cosine, z]]), solids
        )

    def add_person(self, person: Person, x: float, z: float, furnished: bool) -> None:
        person.move_by(x, 0, z)
        self.people.append(person)
        for bone, solid in person.worn:
            self.add_solids(person.bones[bone], [solid])
        if person.seat and furnished:
            hips = (person.points[HIP] + person.points[rig.POINTS.index("right_hip")]) / 2
            seat, aside, ahead = furniture.chair(person.seat), 0.0, 0.06
            if random() < 0.45:
                half = uniform(0.38, 1.1)
                seat = furniture.sofa(person.seat, half)
                aside, ahead = (half - 0.36) * uniform(-1, 1), uniform(-0.15, 0.08)
            yaw = person.yaw + gauss(0, 8)
            x, _, z = hips + turn(0.0, yaw, 0.0) @ (aside, 0, -ahead)
            self.add_thing(seat, x, z, yaw)

    def gap_to_people(self, x: float, z: float) -> float:
        chests = (person.points[rig.CHEST_POINT] for person in self.people)
        return min((math.hypot(x - chest[0], z - chest[2]) for chest in chests), default=9.0)

    def add_bystander(self, bodies: Bodies, x: float, z: float, furnished: bool) -> None:
        if z > 0.7 and self.gap_to_people(x, z) > 0.42:
            self.add_person(random_person(bodies, bystander=random() < 0.7), x, z, furnished)

    def add_furniture(self, x: float, z: float) -> None:
        kind = choice(furniture.KINDS)
        wide = kind in (furniture.table, furniture.sofa, furniture.cupboard, furniture.stairs)
        if z > 0.6 and self.gap_to_people(x, z) > (0.7 if wide else 0.45):
            self.add_thing(kind(), x, z, gauss(0, 15) if random() < 0.5 else uniform(0, 360))

    def add_clutter(self, x: float, z: float) -> None:
        """A crowded room's furniture and oddments, close beside and behind a point."""
        for _ in range(randint(3, 10)):
            self.add_furniture(x + gauss(0, 1.0), z + gauss(0.5, 0.6))
        for _ in range(randint(0, 10)):
            beside, behind = x + gauss(0, 0.7), z + gauss(0.35, 0.3)
            if behind > 0.6 and self.gap_to_people(beside, behind) > 0.35:
                oddment = furniture.lump(0, uniform(0, 1.9), 0, uniform(0.06, 0.25))
                self.add_thing([oddment], beside, behind, 0)

    def add_desk(self, height: float, x: float, z: float, yaw: float) -> None:
        """A desk for somebody whose chest is above that point."""
        edge = turn(0.0, yaw, 0.0) @ (0, 0, -uniform(0.1, 0.3))
        self.add_thing(desk.desk(height, z + edge[2] - 0.2), x + edge[0], z + edge[2], yaw)

    def add_walls(self, x: float, z: float, behind: float) -> None:
        """A floor, a ceiling, a wall that far behind a point, and sometimes one beside it."""
        self.planes += [(0, 1, 0, 0), (0, -1, 0, max(uniform(2.3, 3.5), self.height + 0.2))]
        facing = gauss(0, 0.35)
        walls = [(facing, behind)]
        walls += [
            (facing + side * math.pi / 2, uniform(0.5, 3.5)) for side in (-1, 1) if random() < 0.5
        ]
        for angle, distance in walls:
            sine, cosine = math.sin(angle), math.cos(angle)
            offset = sine * x + cosine * z + distance
            if offset > 0.2:
                self.planes.append((sine, 0, cosine, offset))

    def draw(self, bodies: Bodies, grid: render.Grid, camera_from_view: Array, far: float) -> Array:
        """The perfect image, as 1/z, of a view from the camera's place."""
        rotation = (self.rotation @ camera_from_view).T
        view = np.column_stack([rotation, rotation[:, 1] * self.height])
        buffer = np.zeros((len(grid.ys), len(grid.xs)), np.float32)
        if self.planes:
            planes = np.array(self.planes, float)
            render.draw_planes(
                buffer,
                grid,
                planes[:, :3] @ rotation.T / (planes[:, 3:] + planes[:, 1:2] * self.height),
            )
        if self.solids:
            matrices, kinds = chain(view, np.concatenate(self.solids)), np.array(self.kinds)
            for kind, mesh in render.MESHES.items():
                render.draw_solids(buffer, grid, matrices[kinds == kind], mesh, far)
        for person in self.people:
            points = render.skin(
                person.vertices, chain(view, person.bones), bodies.bone_ids, bodies.weights
            )
            render.draw_mesh(buffer, grid, points, bodies.triangles)
        return buffer


def aimed_scene(height_of_interest: float, distance: float) -> Scene:
    """An empty scene whose camera has something at that height and distance in view."""
    sensor = random_sensor(distance)
    half_view = math.degrees(math.atan(sensor.half_y))
    spread = half_view * (0.36 if random() < 0.75 else 0.7)
    for _ in range(50):
        height = uniform(0.6, 1.6) if random() < 0.6 else uniform(0.05, 2.6)
        towards = math.degrees(math.atan2(height_of_interest - height, distance))
        pitch = towards - gauss(3, spread)
        if abs(pitch) < 32 and abs(pitch - towards) < half_view - 1:
            break
    return Scene(sensor, height, turn(pitch, 0.0, gauss(0, 2.5)))


def desk_scene(desk_height: float, height_of_interest: float, distance: float) -> Scene:
    """An empty scene whose camera stands on a desk, or on a screen or a shelf above it."""
    sensor = random_sensor(distance)
    height = desk_height + (uniform(0.04, 0.5) if random() < 0.85 else uniform(0.5, 0.9))
    towards = math.degrees(math.atan2(height_of_interest - height, distance))
    pitch = towards + gauss(0, 0.3) * math.degrees(math.atan(sensor.half_y))
    return Scene(sensor, height, turn(pitch, 0.0, gauss(0, 2.5)))


def desk_distance() -> float:
    return uniform(0.55, 1.1) if random() < 0.75 else uniform(1.1, 1.7)


def random_distance() -> float:
    kind = random()
    return (
        uniform(0.7, 1.6)
        if kind < 0.17
        else uniform(1.6, 3.7)
        if kind < 0.87
        else uniform(3.7, 5.2)
    )


def scene_about_person(bodies: Bodies, furnished: bool, at_desk: float) -> Scene:
    """One person, the first of `people`, and what is near enough to matter.

    `at_desk` is the share of scenes in which they sit at a desk.
    """
    make = person_at_desk if random() < at_desk else person_in_room
    while True:
        scene = make(bodies, furnished)
        hands = scene.to_camera(scene.people[0].points[HANDS])
        # People mostly keep a hand where the camera can see it.
        is_likely = any(map(scene.sensor.can_see, hands)) or random() < 0.3
        if is_likely and np.linalg.norm(hands, axis=1).min() > 0.24:
            return scene


def seen_at_desk(bodies: Bodies) -> tuple[Scene, Person, float, float]:
    """An empty scene, somebody for it, and the x and z at which they sit."""
    # Chance alone would seldom put a hand near the lens and in view.
    has_near_hand = random() < 0.5
    while True:
        person = random_person(bodies, bystander=False, at_desk=True)
        hand = person.points[HANDS[person.points[HANDS, 2].argmin()]]
        if has_near_hand and -hand[1] < person.desk + 0.12 and random() < 0.8:
            continue
        for _ in range(4):
            z = uniform(0.26, 0.55) - hand[2] if has_near_hand else desk_distance()
            scene = desk_scene(
                person.desk, uniform(0.02, 0.26) - person.points[rig.CHEST_POINT, 1], z
            )
            x = z * scene.sensor.half_x * max(min(gauss(0, 0.3), 0.9), -0.9)
            # Most are well inside the view.
            seen = scene.to_camera(hand + np.array([x, 0, z])) * (1, 1, uniform(0.45, 1))
            half_x, half_y = scene.sensor.half_x * seen[2], scene.sensor.half_y * seen[2]
            is_in_range = z > 0.55 and hand[2] + z > scene.sensor.near + 0.04
            is_shown = is_in_range and abs(seen[0]) < half_x and abs(seen[1]) < half_y
            if is_shown or not has_near_hand:
                return scene, person, x, z


def person_at_desk(bodies: Bodies, furnished: bool) -> Scene:
    scene, person, x, z = seen_at_desk(bodies)
    scene.add_person(person, x, z, random() < 0.8)
    if random() < 0.85:
        scene.add_desk(person.desk, x, z, person.yaw * random() + gauss(0, 5))
    while random() < 0.12:
        scene.add_bystander(bodies, x + gauss(0, 0.7), z + gauss(0.5, 0.4), furnished)
    if furnished or scene.sensor.method is stereo.measure:
        scene.add_walls(x, z, uniform(0.35, 1.0) if random() < 0.4 else uniform(1.0, 4.5))
        if random() < 0.5:
            scene.add_clutter(x, z + 0.3)
    return scene


def person_in_room(bodies: Bodies, furnished: bool) -> Scene:
    person, z = random_person(bodies, bystander=False), random_distance()
    scene = aimed_scene(-person.points[rig.CHEST_POINT, 1], z)
    # With nothing behind it, an outline would not blur.
    furnished = furnished or scene.sensor.method is stereo.measure
    across = max(min(gauss(0, 0.4), 0.95), -0.95) if random() < 0.85 else uniform(-1, 1)
    x = z * across * scene.sensor.half_x
    person_faces_camera = math.degrees(math.atan2(x, z))
    scene.add_person(person, x, z, furnished)
    if random() < 0.05:  # Shoulder to shoulder.
        beside = x + choice((-1, 1)) * uniform(0.4, 0.6)
        scene.add_bystander(bodies, beside, z + gauss(0, 0.15), furnished)
    while random() < 0.18:
        scene.add_bystander(bodies, x + gauss(0, 0.6), z + gauss(0.25, 0.55), furnished)
    if furnished:
        is_near_wall = random() < (0.5 if person.seat else 0.3)
        scene.add_walls(x, z, uniform(0.22, 0.8) if is_near_wall else uniform(0.8, 4.5))
        while random() < 0.6:
            scene.add_furniture(x + gauss(0, 0.9), z + gauss(0.45, 0.5))
        if random() < 0.25:
            scene.add_clutter(x, z)
        if random() < (0.4 if person.seat else 0.07) and z > 1.4:
            scene.add_thing(
                furniture.table(),
                x + gauss(0, 0.3),
                z - uniform(0.6, 0.9),
                person_faces_camera + gauss(0, 10),
            )
    return scene
