"""Synthetic depth images of people in rooms.

Every frame of reference is right-handed, in metres, with y down. A body's own x is its left and
its z is its back, so a body with no rotation faces a camera with no rotation.
"""
