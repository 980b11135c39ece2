"""Material constants, with their scatter and their doubt, from rupture tests or creep curves."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mcdurability.core.errors import InputError, located, require_choice
from mcdurability.core.notices import collected, warn
from mcdurability.core.size_limits import require_count
from mcdurability.estimates.intervals import require_between
from mcdurability.files.grids.frame import GivenTable, table_source
from mcdurability.files.tables.format import TableFormat
from mcdurability.fitting import cautions, parts
from mcdurability.fitting.cautions import ADVICE_ON_SCATTER
from mcdurability.fitting.creep_curves.fit import fit_curves
from mcdurability.fitting.creep_curves.reading import holds_curves, read_curves
from mcdurability.fitting.creep_tests import CreepTests
from mcdurability.fitting.fitted import Fit
from mcdurability.fitting.lack_of_fit import misfit
from mcdurability.fitting.material_file import ELASTICITY
from mcdurability.fitting.parts import USUAL_MONKMAN_GRANT, Part, RuptureOptions
from mcdurability.fitting.reading import read_rates, read_tests
from mcdurability.materials.kachanov_rabotnov import KachanovRabotnov
from mcdurability.materials.larson_miller import LarsonMiller
from mcdurability.materials.law import ZERO_CELSIUS, AbstractCreepLaw

# Creep-resistant steels rupture with an exponent of 4 to 8 at the stresses of service.
_USUAL_STRESS_EXPONENT = 5.0
# In log10 hours. A larger figure is a percentage, or is in hours.
_LARGEST_SCATTER = 2


def fit(
    tests: GivenTable,
    law: str = "larson-miller",
    *,
    degree: int | None = None,
    pool: bool = False,
    constant: float | None = None,
    youngs_modulus: float = ELASTICITY["youngs_modulus"],
    poissons_ratio: float = ELASTICITY["poissons_ratio"],
    format: TableFormat | None = None,
    columns: Mapping[str, str] | None = None,
    rates: "GivenTable | None" = None,
    rates_format: TableFormat | None = None,
    rates_columns: Mapping[str, str] | None = None,
    scatter: float | None = None,
    monkman_grant: float | None = None,
    stress_exponent: float | None = None,
    temperature: float | None = None,
    kind: str | None = None,
) -> Fit:
    """Fit a material to rupture tests, to a table of strengths or to whole creep curves.

    Unbroken specimens count as censored. From curves, the material has all three stages of creep.

    Arguments:
        tests: A file or a DataFrame. Curves may also be a folder with a file for each test.
        law: "larson-miller" or "power-law".
        degree: That of the Larson–Miller polynomial, from 1 to 3.
        pool: Whether all the heats have one level.
        constant: The Larson–Miller constant C, if it is not to be fitted.
        youngs_modulus: In MPa.
        poissons_ratio: That of the material.
        format: What settles an ambiguous file.
        columns: The titles that are not recognised, as in `{"stress": "Load (ksi)"}`.
        rates: A table of creep rates.
        rates_format: As `format`, for that table.
        rates_columns: As `columns`, for that table.
        scatter: For a table of mean strengths: the SD of log10 hours.
        monkman_grant: The creep rate times the rupture time, if there are no rates.
        stress_exponent: For tests that are all at one stress.
        temperature: In °C, at which to compare extrapolations.
        kind: "curves" or "ruptures", if a table could be either.

    Example:
        >>> import pandas as pd
        >>> tests = pd.DataFrame({
        ...     "stress (MPa)": [140, 120, 100, 110, 90, 75, 80, 65],
        ...     "temperature (degC)": [575, 575, 575, 600, 600, 600, 625, 625],
        ...     "life (h)": [900, 2600, 6100, 640, 1700, 5600, 610, 2100],
        ... })
        >>> fitted = mcd.fit(tests, degree=1)
        >>> bool(fitted.gamma_life(80, 590, 95) < fitted.rupture_time(80, 590))
        True
    """
    _check_options(law, degree, constant, scatter, stress_exponent, temperature)
    exponent = stress_exponent or _USUAL_STRESS_EXPONENT
    tests, rates = table_source(tests), None if rates is None else table_source(rates)
    options = RuptureOptions(degree, constant, scatter, exponent, temperature)
    elastic = {"youngs_modulus": youngs_modulus, "poissons_ratio": poissons_ratio}
    require_choice("kind", kind or "curves", ("curves", "ruptures"))
    if kind == "curves" or (kind is None and holds_curves(tests, format, columns or {})):
        if law != "larson-miller" or rates is not None:
            given = "law" if rates is None else "rates"
            raise InputError(f"{given}: is for rupture tests, and these are curves. Leave it out")
        with collected() as notes:
            curves = read_curves(tests, format, columns or {}, youngs_modulus)
            with located(tests):
                return fit_curves(curves, options, pool, monkman_grant, elastic, notes)
    with collected() as notes:
        data, are_means = read_tests(tests, format, columns or {}, pool)
        measured = data.rates
        if rates is not None:
            measured = measured.joined(read_rates(rates, rates_format, rates_columns or {}, pool))
        with located(tests):
            _check_table(data, are_means, constant, scatter, stress_exponent)
            with _counting_runouts(data):
                data, measured = _usable(data), _usable(measured)
                if law == "power-law":
                    rupture = Part(parts.rupture_by_power_law(data, exponent), "A", scatter)
                else:
                    curve = parts.rupture_by_larson_miller(data, degree, constant, exponent)
                    rupture = Part(curve, "C", scatter)
            creep = Part(parts.creep(measured, rupture.curve), "B") if len(measured.life) else None
            found = misfit(rupture.curve)
            of_rupture = tuple(cautions.of_rupture(rupture, found))
            of_creep = tuple(cautions.of_creep(creep, rupture)) if creep else ()
            keys = elastic | {
                "rupture_warnings": tuple(notice.text for notice in of_rupture) or None,
                "creep_warnings": tuple(notice.text for notice in of_creep) or None,
            }
            material = _material(rupture, creep, monkman_grant, keys)
    notes += [*cautions.of_method(rupture, exponent), *of_rupture, *of_creep]
    return Fit._of(material, rupture, creep, found, options.outlook(rupture.curve), notes)


def _check_options(
    law: str,
    degree: int | None,
    constant: float | None,
    scatter: float | None,
    stress_exponent: float | None,
    temperature: float | None,
) -> None:
    require_choice("law", law, ("larson-miller", "power-law"))
    if law == "power-law" and (degree, constant) != (None, None):
        raise InputError("degree, constant: only the law larson-miller uses them. Leave them out")
    if degree is not None:
        require_count("degree", degree, 1, 3)
    if scatter is not None and not 0 <= scatter < _LARGEST_SCATTER:
        raise InputError(f"scatter: cannot be {scatter:g}. {ADVICE_ON_SCATTER}")
    if stress_exponent is not None:
        require_between("stress_exponent", stress_exponent, 0, math.inf)
    if temperature is not None:
        require_between("temperature", temperature, -ZERO_CELSIUS, math.inf)


def _check_table(
    tests: CreepTests,
    are_means: bool,
    constant: float | None,
    scatter: float | None,
    stress_exponent: float | None,
) -> None:
    if constant is None and len(tests.life) > 1 and not (np.ptp(tests.life) or tests.runout.any()):
        raise InputError(
            f"every life is {tests.life[0]:,.0f} h, which does not show how the life "
            "changes. Add another life, or fix C (--constant 20)"
        )
    if scatter is None and are_means:
        raise InputError(f"holds mean strengths, which show no scatter. {ADVICE_ON_SCATTER}")
    if stress_exponent is not None and not tests.is_at_one_stress:
        raise InputError("stress_exponent: is only for tests that are all at one stress")


@contextlib.contextmanager
def _counting_runouts(tests: CreepTests) -> Iterator[None]:
    """Too few may be left because the column of run-outs was read the wrong way round."""
    try:
        yield
    except InputError as error:
        if not tests.runout.any():
            raise
        count = f"{tests.runout.sum()} of the {len(tests.life)} tests"
        raise InputError(f"{error}. {count} were read as unbroken") from None


def _usable(tests: CreepTests) -> CreepTests:
    kept = tests.of_broken_heats()
    if len(kept.life) in (0, len(tests.life)):
        return tests
    warn(
        "heat-left-out",
        f"{len(tests.life) - len(kept.life)} tests are left out: no specimen of their heat broke. "
        "A pooled fit uses them.",
        keys=["heat", "pool"],
    )
    return kept


def _material(
    rupture: Part, creep: Part | None, monkman_grant: float | None, others: dict[str, Any]
) -> AbstractCreepLaw:
    tests, assumed = rupture.curve.tests, list(rupture.curve.form.fixed)
    keys: dict[str, Any] = others | rupture.keys | {"rupture_doubt": rupture.doubt()}
    keys |= {f"tested_{name}": tests.tested(name) for name in ("stress", "temperature")}
    if creep is not None and monkman_grant is not None:
        raise InputError("monkman_grant: is for tests with no creep rates. Leave it out")
    if creep is not None:
        keys |= creep.keys | {"creep_doubt": creep.doubt()}
        assumed += creep.curve.form.fixed
    elif monkman_grant is None:
        keys |= {"B": 0.0, "n": 1.0, "monkman_grant": USUAL_MONKMAN_GRANT}
        assumed.append("monkman_grant")
    else:
        keys |= {"B": 0.0, "n": 1.0, "monkman_grant": monkman_grant}
    if any(name.endswith("energy") for name in keys):
        keys["reference_temperature"] = tests.middle_temperature
    law = LarsonMiller if rupture.level == "C" else KachanovRabotnov
    with located("the fit is not physical"):
        return law(**keys, assumed=tuple(assumed) or None)
