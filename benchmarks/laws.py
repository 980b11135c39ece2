"""Laws with a state of their own, against Kachanov-Rabotnov in the same thick tube."""

import mcdurability as mcd
from benchmarks.common import report, size
from benchmarks.parts import lives_a_second

_ELASTIC = {"youngs_modulus": 1.6e5, "poissons_ratio": 0.3}


def _scattered(median: float) -> mcd.LogNormal:
    return mcd.LogNormal(median=median, log_sd=0.3)


def _tube(law: object, **limits: float) -> mcd.Tube:
    sizes = {"inner_radius": 14, "outer_radius": 22, "ends": "closed"}
    pressure = mcd.Normal(mean=35, sd=1)
    return mcd.Tube(material=law, inner_pressure=pressure, limit=mcd.Limit(**limits), **sizes)


def main() -> None:
    # Each lasts about 30,000 h, and the first two reach a strain of about 18 %.
    kachanov = mcd.KachanovRabotnov(A=_scattered(4e-15), k=5, B=7e-16, n=5, **_ELASTIC)
    constants = {"B": 0.2, "h": 2.4e5, "saturation": 0.6, "K": 9e-5, "C": 1.85}
    bailey = mcd.NortonBailey(B=_scattered(7e-10), n=3, m=0.4, **_ELASTIC)
    tubes = {
        "kachanov-rabotnov": _tube(kachanov),
        "hayhurst": _tube(mcd.Hayhurst(A=_scattered(2e-9), **constants, **_ELASTIC)),
        "norton-bailey": _tube(bailey, creep_strain=0.02),
    }
    names = list(tubes)[: size(None, 1)]
    rates = lives_a_second(*((tubes[name], size(200_000, 10_000)) for name in names))
    rows = [[name, rate, rate / rates[0]] for name, rate in zip(names, rates, strict=True)]
    report("laws", "Lives a second, on every core", ("law", "tube", "ratio"), rows)


if __name__ == "__main__":
    main()
