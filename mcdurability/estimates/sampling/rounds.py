"""How many samples to draw next, on the way to a precision."""

# The need is judged from a noisy error. So a round aims a little beyond it, and multiplies the
# samples by no more than this.
_OVERSHOOT, _MOST_GROWTH = 1.1, 4
# One draw's normals stay within about 130 MB.
_MOST_NORMALS = 2**24


def further_samples(so_far: int, reached: float, wanted: float) -> float:
    """From one coefficient of variation towards another."""
    return (min(_OVERSHOOT * (reached / wanted) ** 2, _MOST_GROWTH) - 1) * so_far


def most_in_a_draw(normals_each: int) -> int:
    return _MOST_NORMALS // max(normals_each, 1)
