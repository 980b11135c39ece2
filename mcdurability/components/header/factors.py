"""How a branch's hole raises the stress in a shell, by the formulas of EN 12952-3."""

from typing import NamedTuple

from mcdurability.core.arithmetic import library_for
from mcdurability.core.parameters import Value


class Shell(NamedTuple):
    mean_diameter: Value
    wall: Value


def pressure_factor(shell: Shell, branch: Shell) -> Value:
    """The stress at the hole's edge, over the hoop stress by the mean diameter."""
    xp = library_for(*shell, *branch)
    walls, diameters = branch.wall / shell.wall, branch.mean_diameter / shell.mean_diameter
    opening = diameters * xp.sqrt(shell.mean_diameter / (2 * shell.wall))
    size = xp.exp(-1.14 * walls**2 - 0.89 * walls + 1.43)
    return 2.2 + size * opening ** (0.326 * walls**2 - 0.59 * walls + 1.08)


def thermal_factor(shell: Shell, branch: Shell, film: Value) -> Value:
    """The same for thermal stress. The `film` coefficient is in W/(m² K)."""
    xp = library_for(*shell, *branch, film)
    z = branch.mean_diameter / shell.mean_diameter
    along = 2 - (z * (film + 2700) - (xp.exp(-7 * z) - 1) * film) / (film + 1700)
    return xp.sqrt(along**2 + 0.81 * z**2)
