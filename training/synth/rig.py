"""The bones that move a body, and the points that the network learns."""

PELVIS, SPINE, CHEST, NECK, HEAD = range(5)
# A limb's bone is LEFT or RIGHT plus one of these.
COLLAR, UPPER_ARM, FOREARM, HAND, FINGERS, THIGH, SHIN, FOOT = range(8)
LEFT, RIGHT = 5, 13
BONES = 21
PARENTS = (
    *(PELVIS, PELVIS, SPINE, CHEST, NECK),
    *(CHEST, *range(LEFT, LEFT + FINGERS), PELVIS, LEFT + THIGH, LEFT + SHIN),
    *(CHEST, *range(RIGHT, RIGHT + FINGERS), PELVIS, RIGHT + THIGH, RIGHT + SHIN),
)

# The network's outputs, in order; src/tracker/keypoint.rs has the same list. `crown` and `chest`
# are fixed to the rib cage, above and below the shoulders: they give the trunk's direction
# whatever the head does.
LIMB_POINTS = ("shoulder", "elbow", "wrist", "hand", "hip", "knee", "ankle", "foot")
POINTS = (
    "head",
    "crown",
    "chest",
    *(f"{side}_{name}" for side in ("left", "right") for name in LIMB_POINTS),
)
CHEST_POINT = POINTS.index("chest")
OPPOSITES = [0, 1, 2, *range(11, 19), *range(3, 11)]
POINT_BONES = (
    *(HEAD, CHEST, CHEST),
    *(
        side + bone
        for side in (LEFT, RIGHT)
        for bone in (UPPER_ARM, FOREARM, HAND, HAND, THIGH, SHIN, FOOT, FOOT)
    ),
)
