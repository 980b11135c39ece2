"""Studies from interchangeable pieces: a part, a law, a kind of input and some evidence."""

import copy
import datetime as dt

import tomli_w

SIZES = {"outer_diameter": 60, "wall_thickness": {"distribution": "normal", "mean": 6, "sd": 0.2}}
PRESSURE, STRESS, CELSIUS, SERVED = 16, 72, 560, 20_000
HEATED = {"steam_temperature": 545, "steam_coefficient": 3000, "heat_flux": 30_000}

PARTS = {
    "pipe": {
        "component": {"kind": "pipe", **SIZES},
        "load": {"inner_pressure": PRESSURE, "temperature": CELSIUS},
    },
    "corroding bend": {
        "component": {"kind": "pipe", "method": "reference-stress", "bend_radius": 300, **SIZES}
        | {"thinning_rate": "0.01 mm/year"},
        "load": {"inner_pressure": PRESSURE, "temperature": CELSIUS, "bending_moment": "0.2 kN*m"},
    },
    "scaled pipe": {
        "component": {"kind": "pipe", **SIZES},
        "material": {"conductivity": 30},
        "load": {"inner_pressure": PRESSURE, **HEATED},
        "oxide": {"law": "low-alloy", "conductivity": 2},
    },
    "bar": {"component": {"kind": "bar"}, "load": {"stress": STRESS, "temperature": CELSIUS}},
    "tube": {
        "component": {"kind": "tube", **SIZES},
        "load": {"inner_pressure": PRESSURE, "temperature": CELSIUS},
        "solver": {"nodes": 5, "arithmetic": "double"},
    },
    "weld": {
        "component": {"kind": "girth-weld", "outer_diameter": 60, "wall_thickness": 6}
        | {"root_width": 3, "bevel": 20, "zone_width": 1.5, "averaging_length": 1.5},
        "regions": {"zone": {"life_factor": {"distribution": "uniform", "low": 0.4, "high": 0.6}}},
        "load": {"inner_pressure": PRESSURE, "temperature": CELSIUS},
        "solver": {"nodes": 5},
    },
    "header": {
        "component": {"kind": "header", **SIZES, "branch_diameter": 12, "branch_wall": 3}
        | {"pitch": 100},
        "material": {"conductivity": 30, "thermal_expansion": 1.4e-5, "yield_strength": 130},
        "load": {"inner_pressure": PRESSURE, "temperature": CELSIUS, "steam_coefficient": 3000},
        "start": [
            {"name": "cold", "per_year": 20, "from_temperature": 50}
            | {"ramp": "60 K/min", "cooling": "20 K/min"}
        ],
    },
    "fatigued pipe": {
        "component": {"kind": "pipe", **SIZES},
        "material": {"yield_strength": 130},
        "load": {"inner_pressure": PRESSURE, "temperature": CELSIUS},
        "fatigue": {"stress_factor": 3},
    },
    "steady tube": {
        "component": {"kind": "steady-tube", "inner_radius": 24, "outer_radius": 30},
        "load": {"inner_pressure": PRESSURE},
        "limit": {"bore_growth": 0.5},
    },
    "load-capacity": {
        "component": {
            "kind": "load-capacity",
            "capacity": {"distribution": "normal", "mean": 150, "sd": 15},
            "ageing": {"form": "linear", "rate": 5e-6},
        },
        "load": {"stress": STRESS},
    },
}

_ELASTIC = {"youngs_modulus": 1.6e5, "poissons_ratio": 0.3}
_CREEP = {"B": {"distribution": "lognormal", "median": 1e-16, "log_sd": 0.3}, "n": 5}
_WARM = {"activation_energy": 3e5, "reference_temperature": CELSIUS}
_STAGES = {"primary_strain": 0.003, "primary_exponent": 1, "primary_share": 0.05}
_STAGES |= {"primary_power": 0.6, "tertiary_strain": 0.005, "tertiary_power": 4}
LAWS = {
    "grade": {"material": {"grade": "T22", **_STAGES}},
    "kachanov-rabotnov": {
        "material": {"law": "kachanov-rabotnov", "k": 5, **_CREEP, **_ELASTIC, **_WARM}
        | {"A": {"distribution": "lognormal", "median": 1e-15, "log_sd": 0.4}}
    },
    "liu-murakami": {
        "material": {"law": "liu-murakami", "D": 5e-15, "p": 5, "q": 3, **_CREEP, **_ELASTIC}
        | _WARM
    },
    "omega": {
        "material": {
            "law": "omega",
            "strain_rate": [-21.86, 51635, -7330, -2577, 0],
            "omega": [-1.85, 7205, -2436, 0, 0],
            "strain_rate_shift": {"distribution": "normal", "mean": 0, "sd": 0.2},
            "geometry_factor": 2,
            **_ELASTIC,
        }
    },
    "hayhurst": {
        "material": {"law": "hayhurst", "B": 0.12, "h": 2.4e5, "saturation": 0.6, "K": 2e-5}
        | {"A": {"distribution": "lognormal", "median": 1e-8, "log_sd": 0.3}, "C": 1.85}
        | _ELASTIC
        | _WARM
    },
    "norton-bailey": {
        "material": {"law": "norton-bailey", "n": 3, "m": 0.4, **_ELASTIC}
        | {"B": {"distribution": "lognormal", "median": 5e-10, "log_sd": 0.15}},
        "limit": {"creep_strain": 0.02},
    },
    "norton": {
        "material": {"law": "norton", **_CREEP, **_ELASTIC},
        "limit": {"creep_strain": 0.02},
    },
    "kinetic": {
        "material": {"law": "kinetic", "mechanism": "wedge-cracks", "a": 1e-12, "n": 3.2}
        | {"q": 0.7, "b": 1e-11, "k": 3.12, "r": 1.56, "m": 0.4}
    },
    "no law": {},
}


# The default span is far longer, and finding its modes would take most of each case's time.
_OVER_TIME = {"kernel": "exponential", "length": 1e5, "span": 3e6}


_NEW_ON = {"commissioned": dt.date(2020, 1, 1)}


def _normal(level, **more):
    return {"distribution": "normal", "mean": level, "sd": 0.03 * level, **more}


def _recorded(name, levels, **keys):
    rows = "".join(f"{10_000 * row},{level}\n" for row, level in enumerate(levels))
    return {"load": {"history": {"file": "record.csv", **keys}}}, {
        "record.csv": f"time,{name}\n{rows}"
    }


def _with_future(name, level):
    tables, files = _recorded(name, [level, 0, 1.05 * level])
    tables["load"]["future"] = {name: _normal(level)}
    return tables, files


def _exported(name, level):
    """Two tags of a late, dated log, with a bad cell."""
    cells = [(level, 192), (0, 192), (-1, 0), (1.02 * level, 192), (level, 192)]
    rows = "".join(
        f"{tag},2021-{month:02}-01,{value},{code}\n"
        for month, (value, code) in enumerate(cells, 1)
        for tag in ("own", "other")
    )
    channel = {
        "column": "Value",
        "where": {"Tag": "own"},
        "quality": {"column": "Code", "good": [192]},
    }
    history = {"file": "export.csv", "before": "like-record", name: channel}
    tables = {"load": {"history": history, "future": {name: level}}, "service": _NEW_ON}
    return tables, {"export.csv": f"Tag,Timestamp,Value,Code\n{rows}"}


def _field(name, level):
    over = {"kernel": "squared-exponential", "length": 20}
    modulus = {"distribution": "lognormal", "median": 1.6e5, "log_sd": 0.05, "over_radius": over}
    return {"load": {name: level}, "material": {"youngs_modulus": modulus}}, {}


def _expansion(name, level):
    wave = {"form": "sine", "period": "5 years", "coefficient": _normal(0.02 * level)}
    return {"load": {name: {"mean": level, "terms": [wave]}}}, {}


def _correlated(name, level):
    between = [f"load.{name}", "material.youngs_modulus"]
    tables = {"load": {name: _normal(level)}, "material": {"youngs_modulus": _normal(1.6e5)}}
    return tables | {"correlation": [{"between": between, "rho": 0.5}]}, {}


def _measured(name, level):
    load = {"distribution": "empirical", "file": "measured.csv", "column": "reading"}
    values = "".join(f"{share * level}\n" for share in (0.95, 0.98, 1, 1.01, 1.04))
    return {"load": {name: load}}, {"measured.csv": f"reading\n{values}"}


def _joint(name, level):
    rows = "".join(f"{share * level}\n" for share in (0.95, 1.04, 0.98, 1, 1.01))
    return {"load": {name: level}, "joint": {"file": "draws.csv"}}, {
        "draws.csv": f"load.{name}\n{rows}"
    }


def _axial(name, level):
    over = {"kernel": "squared-exponential", "length": "5 m", "span": "10 m", "segments": 4}
    weld = {"distribution": "normal", "mean": 0.97, "sd": 0.01, "over_length": over}
    return {"load": {name: level}, "material": {"weld_factor": weld}}, {}


def _over_the_mesh(name, level):
    over = {"kernel": "squared-exponential", "length": 100}
    weld = {"distribution": "normal", "mean": 0.97, "sd": 0.01, "over_mesh": over}
    return {"load": {name: level}, "material": {"weld_factor": weld}}, {}


def _only(load):
    return lambda name, level: ({"load": {name: load(level)}}, {})


# Each takes the name and the level of the part's main load, and gives tables and files.
INPUTS = {
    "constant": _only(lambda level: level),
    "normal": _only(_normal),
    "discrete": _only(
        lambda x: {"distribution": "discrete", "values": [x, 1.1 * x], "weights": [3, 1]}
    ),
    "measured": _measured,
    "correlated": _correlated,
    "joint": _joint,
    "field": _field,
    "axial field": _axial,
    "mesh field": _over_the_mesh,
    "process": _only(lambda x: _normal(x, over_time=_OVER_TIME)),
    "expansion": _expansion,
    "record": lambda name, x: _recorded(name, [x, 0, 1.02 * x, x]),
    "repeated record": lambda name, x: _recorded(name, [x, 0, 1.05 * x], repeat=True),
    "record and future": _with_future,
    "export": _exported,
}


def _reading(measured, **keys):
    return {"inspection": [{"time": SERVED, "measured": measured, **keys}]}


EVIDENCE = {
    "new": {},
    "survived": {"report": {"survived": SERVED}},
    "annual limit": {"report": {"survived": SERVED, "annual_limit": 0.01}},
    "calendar": {
        "service": _NEW_ON
        | {"today": dt.date(2023, 1, 1), "hours": SERVED, "hours_per_year": 6000},
        "report": {"ahead": ["4 years"], "annual_limit": 0.01},
        "inspection": [
            {
                "time": dt.date(2022, 6, 1),
                "measured": "life-used",
                "low": 0.01,
                "high": 0.4,
                "sd": 0.1,
            }
        ],
    },
    "bank": {
        "report": {"survived": SERVED, "bank": 4, "failures": [0.9 * SERVED]}
        | {"shared": {"plant": ["material"]}},
        "outage": {"ahead": "4 years", "failure_cost": 100, "replacement_cost": 1},
    },
    "wall": _reading("wall-thickness", value=5.9, sd=0.2),
    "oxide": _reading("oxide-thickness", value=150, sd=50),
    "strain": _reading("diameter-strain", value="0.5 %", sd="0.3 %"),
    "replica": _reading("replica", **{"class": "1"}),
}


def merged(*documents):
    """Later tables add their keys to earlier ones."""
    found = {}
    for document in copy.deepcopy(documents):
        for name, table in document.items():
            found[name] = found.get(name, {}) | table if isinstance(table, dict) else table
    return found


def main_load(part):
    name = "stress" if "stress" in PARTS[part]["load"] else "inner_pressure"
    return name, PARTS[part]["load"][name]


def study_of(part, law, kind="constant", evidence="new"):
    """The document, and the files that it names."""
    name, level = main_load(part)
    tables, files = INPUTS[kind](name, level)
    document = merged(LAWS[law], PARTS[part])
    del document["load"][name]
    if part == "steady tube" and "limit" in LAWS[law]:
        del document["limit"]["creep_strain"]
    if law == "kinetic":
        document["load"].pop("temperature", None)
    return merged(document, tables, EVIDENCE[evidence], {"report": {"times": [60_000]}}), files


def saved(folder, document, files):
    for name, text in (files | {"study.toml": tomli_w.dumps(document)}).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "study.toml"
