"""The pipe, the steel and the weld that the tests of bodies share."""

import mcdurability as mcd

ELASTIC = {"youngs_modulus": 1.6e5, "poissons_ratio": 0.3}
PIPE = {"outer_diameter": 356, "wall_thickness": 38}
SERVICE = {"inner_pressure": 17, "temperature": 560}
GROOVE = {"root_width": 8, "bevel": 15, "zone_width": 3}
WEAK_ZONE = {"zone": mcd.Region(life_factor=0.2)}
# A mesh that is quick, for tests in which its own error cancels.
COARSE = mcd.Solver(nodes=7)


def steel(**changes):
    curve = {"C": 20.2, "a0": 21400, "a1": 3900, "a2": -2250, "monkman_grant": 0.03}
    return mcd.LarsonMiller(**curve | ELASTIC | changes)


def weld(**changes):
    given = PIPE | GROOVE | SERVICE | {"material": steel(), "averaging_length": 4}
    return mcd.GirthWeld(**given | changes)


def bend(**changes):
    given = PIPE | SERVICE | {"material": steel(), "averaging_length": 4, "bend_radius": 1068}
    return mcd.Bend(**given | changes)
