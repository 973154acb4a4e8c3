"""The bones that move a body, and the points that the network learns."""

PELVIS, SPINE, CHEST, NECK, HEAD = range(5)
# A limb's bone is LEFT or RIGHT plus one of these. FOREARM_END takes most of the hand's twist.
COLLAR, UPPER_ARM, FOREARM, FOREARM_END, HAND, FINGERS = range(6)
# From FINGERS on, each digit has three bones. The hand points at the first one's knuckle.
MIDDLE, INDEX, RING, LITTLE, THUMB = DIGITS = range(5)
THIGH, SHIN, FOOT = range(FINGERS + 3 * len(DIGITS), FINGERS + 3 * len(DIGITS) + 3)
LEFT = HEAD + 1
RIGHT = LEFT + FOOT + 1
BONES = RIGHT + FOOT + 1


def parent(bone: int) -> int:
    """The bone before it, unless it begins a limb or a digit."""
    limb = (bone - LEFT) % (RIGHT - LEFT)
    if bone < LEFT:
        return max(bone - 1, PELVIS)
    if limb in range(FINGERS, THIGH, 3):
        return bone - limb + HAND
    return {COLLAR: CHEST, THIGH: PELVIS}.get(limb, bone - 1)


PARENTS = tuple(map(parent, range(BONES)))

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
OPPOSITES = (0, 1, 2, *range(11, 19), *range(3, 11))
POINT_BONES = (
    *(HEAD, CHEST, CHEST),
    *(
        side + bone
        for side in (LEFT, RIGHT)
        for bone in (UPPER_ARM, FOREARM, HAND, HAND, THIGH, SHIN, FOOT, FOOT)
    ),
)
