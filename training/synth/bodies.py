"""Body shapes from the `anny` package, reduced to a coarse mesh and to the bones of `rig`."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from . import fingers, rig
from .maths import Array

SHAPES = 600
CELL = 0.026  # Vertices this close merge: a pixel of the network's input is about as large.
PALM_CELL, FINGER_CELL = 0.016, 0.011  # The hand's network has finer pixels.
# The source's number for each of `rig.DIGITS`.
DIGIT_BONES = [f"finger{digit}-{joint}" for digit in (3, 2, 4, 5, 1) for joint in (1, 2, 3)]

TRUNK = {
    "root|pelvis|spine05": rig.PELVIS,
    "spine0[34]": rig.SPINE,
    "spine": rig.CHEST,
    "neck": rig.NECK,
    "head|eye": rig.HEAD,
}
LIMBS = {
    "clavicle|shoulder": rig.COLLAR,
    "upperarm": rig.UPPER_ARM,
    "lowerarm01": rig.FOREARM,
    "lowerarm02": rig.FOREARM_END,
    "wrist|metacarpal": rig.HAND,
    **{name: rig.FINGERS + n for n, name in enumerate(DIGIT_BONES)},
    "upperleg": rig.THIGH,
    "lowerleg": rig.SHIN,
    "foot|toe": rig.FOOT,
}
LIMB_PIVOTS = (
    "clavicle",
    "upperarm01",
    "lowerarm01",
    "lowerarm02",
    "wrist",
    *DIGIT_BONES,
    "upperleg01",
    "lowerleg01",
    "foot",
)
PIVOTS = (
    "root",
    "spine04",
    "spine02",
    "neck01",
    "head",
    *(f"{name}.{side}" for side in "LR" for name in LIMB_PIVOTS),
)
HAND_BONES = [side + bone for side in (rig.LEFT, rig.RIGHT) for bone in range(rig.HAND, rig.THIGH)]


class Bodies(NamedTuple):
    """The first four have one entry a shape."""

    vertices: Array
    pivots: Array
    points: Array
    builds: Array
    triangles: Array
    bone_ids: Array
    weights: Array
    outfits: Array  # How far clothes and hair lift each vertex from the skin.
    normals: Array  # Of the mean shape.
    hand_shapes: Array
    openness: Array  # Of each of those.


def load_bodies(cache: Path) -> Bodies:
    if not cache.exists():
        cache.parent.mkdir(parents=True, exist_ok=True)
        np.savez_compressed(cache, **make_bodies()._asdict())
    return Bodies(**np.load(cache))


def our_bone(name: str) -> int:
    for pattern, bone in TRUNK.items():
        if re.match(pattern, name):
            return bone
    side = rig.LEFT if name.endswith(".L") else rig.RIGHT
    return side + next(bone for pattern, bone in LIMBS.items() if re.match(pattern, name))


def random_shape(model: Any, random: np.random.Generator) -> tuple[Array, dict[str, Array]]:
    child = random.random() < 0.2
    height = random.uniform(0.85, 1.5) if child else np.clip(random.normal(1.71, 0.1), 1.48, 2.0)
    if random.random() < 0.12:  # As a camera shows them whose scale is off.
        height *= random.uniform(1.04, 1.15)
    age = np.interp(height, (0.85, 1.5), (0.15, 0.42)) + abs(random.normal(0, 0.15))
    phenotype = {
        "gender": random.beta(0.4, 0.4),
        "age": min(age, 1.0) if child else random.uniform(0.55, 1.0),
        "muscle": random.beta(2, 2.5),
        "weight": random.beta(1.6, 1.3),
        "height": random.uniform(0.25, 0.6),
        "proportions": random.random(),
    }
    output = model(phenotype_kwargs={key: float(value) for key, value in phenotype.items()})
    ours = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]]).T
    vertices, heads = (
        output[key][0].numpy() @ ours for key in ("rest_vertices", "rest_bone_heads")
    )
    stout = random.uniform(1.1, 1.25) if random.random() < 0.1 else random.uniform(0.96, 1.08)
    scale = height / np.ptp(vertices[:, 1]) * np.array([stout**0.6, 1, stout])
    return vertices * scale, dict(zip(model.bone_labels, heads * scale, strict=True))


def vary_arms(
    vertices: Array, heads: dict[str, Array], weights: Array, random: np.random.Generator
) -> None:
    """The source's upper arms are short for their bodies, and they and its hands vary too little."""
    stretch, growth = random.uniform(0.0, 0.16), random.uniform(-0.1, 0.22)
    for side, suffix in ((rig.LEFT, "L"), (rig.RIGHT, "R")):
        shoulder = heads[f"upperarm01.{suffix}"]
        bone = heads[f"lowerarm01.{suffix}"] - shoulder
        along = np.clip((vertices - shoulder) @ bone / (bone @ bone), 0, 1)
        share = weights[:, side + rig.UPPER_ARM : side + rig.THIGH].sum(1)
        vertices += np.outer(share * along, bone * stretch)
        for name in ("lowerarm01", "lowerarm02", "wrist", *DIGIT_BONES):
            heads[f"{name}.{suffix}"] += bone * stretch
        wrist = heads[f"wrist.{suffix}"]
        share = weights[:, side + rig.HAND : side + rig.THIGH].sum(1, keepdims=True)
        vertices += share * growth * (vertices - wrist)
        for name in DIGIT_BONES:
            heads[f"{name}.{suffix}"] += growth * (heads[f"{name}.{suffix}"] - wrist)


def labelled_points(heads: dict[str, Array], skull: Array) -> Array:
    neck = (heads["upperarm01.L"] + heads["upperarm01.R"]) / 2
    head = (skull.min(0) + skull.max(0)) / 2
    down = np.array([0, heads["upperleg01.L"][1] - neck[1], 0])
    points = [head, np.array([0, head[1], neck[2]]), neck + 0.33 * down]
    for side in "LR":
        names = (
            "upperarm01",
            "lowerarm01",
            "wrist",
            "finger3-1",
            "upperleg01",
            "lowerleg01",
            "foot",
            "toe3-1",
        )
        limb = [heads[f"{name}.{side}"] for name in names]
        limb[3] = 0.15 * limb[2] + 0.85 * limb[3]
        points += limb
    return np.array(points)


def measure_build(points: Array, trunk: Array) -> list[float]:
    """The fields of `arms.Build`."""
    shoulder, elbow, wrist = points[3:6]
    belly = trunk[trunk[:, 1] > points[rig.CHEST_POINT, 1] - 0.03]
    bones = (float(np.linalg.norm(bone)) for bone in (elbow - shoulder, wrist - elbow))
    front, back = np.percentile(belly[:, 2], [3, 97]) - shoulder[2]
    return [shoulder[0], *bones, np.percentile(belly[:, 0], 97), front, back]


def vertex_normals(vertices: Array, triangles: Array) -> Array:
    a, b, c = vertices[triangles].transpose(1, 0, 2)
    normals = np.zeros_like(vertices)
    np.add.at(normals, triangles, np.cross(b - a, c - a)[:, None])
    return np.asarray(normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12))


def random_outfit(vertices: Array, weights: Array, random: np.random.Generator) -> Array:
    looseness = (
        random.uniform(0.0, 0.018) if random.random() < 0.75 else random.uniform(0.015, 0.04)
    )
    top, legs = looseness * random.uniform(0.6, 1.3), random.uniform(0.0, 0.028)
    sleeve = top * random.uniform(0.4, 1.1)
    cuff = sleeve * random.uniform(0.5, 1.1) if random.random() < 0.55 else 0.0
    hand = [random.uniform(0.001, 0.0055)] * (rig.THIGH - rig.HAND)
    limb = [top * 0.7, sleeve, cuff, cuff, *hand, legs, legs * random.uniform(0.7, 1.4), 0.012]
    trunk = [
        top,
        top * random.uniform(1, 1.6),
        top,
        top * random.uniform(0, 1.2),
        random.uniform(0.0, 0.015),
    ]
    lift = weights @ np.array(trunk + limb + limb)
    waves = random.normal(size=(3, 12)) * random.uniform(8, 45, size=12)
    folds = np.sin(vertices @ waves + random.uniform(0, 7, size=12)).sum(1) / 2.5
    bare = weights @ np.isin(np.arange(rig.BONES), HAND_BONES)
    loose = folds * (0.001 + lift * random.uniform(0.1, 0.45)) + random.uniform(-0.002, 0.005)
    return np.asarray(lift + loose * (1 - 0.7 * bare))


def left_hand(vertices: Array, pivots: Array, owner: Array) -> fingers.Hand:
    digits = []
    for first in range(rig.LEFT + rig.FINGERS, rig.LEFT + rig.THIGH, 3):
        skin = vertices[owner == first + 2]
        tip = skin[np.linalg.norm(skin - pivots[first + 2], axis=1).argmax()]
        digits.append([*pivots[first : first + 3], tip])
    return fingers.Hand(pivots[rig.LEFT + rig.HAND], np.array(digits))


def make_bodies() -> Bodies:
    import anny  # Slow to load, and needed only once.

    model, random = anny.Anny(), np.random.default_rng(0)
    ours = np.array([our_bone(name) for name in model.bone_labels])
    weights = np.zeros((len(model.template_vertices), rig.BONES))
    rows = np.arange(len(weights))[:, None]
    np.add.at(
        weights, (rows, ours[model.vertex_bone_indices.numpy()]), model.vertex_bone_weights.numpy()
    )
    owner = weights.argmax(1)

    template = model()["rest_vertices"][0].numpy()
    limb_bone = (owner - rig.LEFT) % (rig.RIGHT - rig.LEFT)
    is_hand = np.isin(owner, HAND_BONES)
    # Neighbouring digits never merge.
    digit = np.where(is_hand, (limb_bone - rig.FINGERS) // 3, -1)
    size = np.where(digit >= 0, FINGER_CELL, np.where(is_hand, PALM_CELL, CELL))
    cells = np.column_stack([np.floor(template / size[:, None]), size, digit, owner >= rig.RIGHT])
    cluster = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
    merge = sparse.csr_matrix((1 / np.bincount(cluster)[cluster], (cluster, rows.ravel())))
    triangles = cluster[model.faces.numpy()]
    triangles = np.unique(triangles[(triangles != np.roll(triangles, 1, axis=1)).all(1)], axis=0)

    shapes = []
    for _ in range(SHAPES):
        vertices, heads = random_shape(model, random)
        vary_arms(vertices, heads, weights, random)
        points = labelled_points(heads, vertices[owner == rig.HEAD])
        build = measure_build(points, vertices[owner <= rig.CHEST])
        shapes.append((merge @ vertices, [heads[name] for name in PIVOTS], points, build))
    all_vertices, pivots, all_points, builds = (
        np.array(column) for column in zip(*shapes, strict=True)
    )
    mean = all_vertices.mean(0)

    weights = merge @ weights
    bone_ids = np.argsort(-weights, axis=1)[:, :3]
    strongest = np.take_along_axis(weights, bone_ids, 1)
    strongest[strongest < 0.03] = 0
    outfits = [random_outfit(mean, weights, random) for _ in range(SHAPES)]
    return Bodies(
        all_vertices.astype(np.float32),
        pivots,
        all_points,
        builds,
        triangles.astype(np.int32),
        bone_ids.astype(np.int32),
        (strongest / strongest.sum(1, keepdims=True)).astype(np.float32),
        np.array(outfits, np.float32),
        vertex_normals(mean, triangles).astype(np.float32),
        *fingers.hand_shapes(left_hand(mean, pivots.mean(0), weights.argmax(1)), random),
    )
