"""The median T22 pipe by Robinson's rule, in plain NumPy, and studies of that pipe."""

import numpy as np
from studies import merged, saved

DIAMETER, WALL = 42, 5
PIPE = {
    "component": {"kind": "pipe", "outer_diameter": DIAMETER, "wall_thickness": WALL},
    "material": {"grade": "T22", "C": 15.7},
}


def rate(pressure, celsius, wall=WALL):
    """The share of its life that an hour uses. The bore stays as the wall thins."""
    stress = np.asarray(pressure, float) * (DIAMETER - 2 * WALL + wall) / (2 * wall)
    x = np.log10(np.where(stress > 0, stress, 10))
    hours = 10 ** ((19454 + 784 * x - 1133 * x**2) / (np.asarray(celsius) + 273.15) - 15.7)
    return np.where(stress > 0, 1 / hours, 0)


def life(hourly):
    used = np.r_[0, np.cumsum(hourly)]
    assert used[-1] > 1
    hour = np.searchsorted(used, 1) - 1
    return hour + (1 - used[hour]) / hourly[hour]


def pipe(folder, *tables, **files):
    """The path of its study. Each keyword is the text of a CSV file of that name."""
    return saved(folder, merged(PIPE, *tables), {f"{k}.csv": text for k, text in files.items()})


def csv(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def codes(result, kind="warning"):
    return [notice.code for notice in result.notices if notice.kind == kind]


def said(result, code):
    (text,) = (notice.text for notice in result.notices if notice.code == code)
    return text
