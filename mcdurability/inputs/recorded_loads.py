"""The loads that a record can give."""

# The unit of each load, and its value while the plant is shut down. An export often has columns
# with the first six names that a study does not mean to use, so each needs a channel.
FURTHER_LOADS = {
    "steam_temperature": ("degC", 20.0),
    "mid_wall_temperature": ("degC", 20.0),
    "gas_temperature": ("degC", 20.0),
    "heat_flux": ("W/m^2", 0.0),
    "bending_moment": ("N*mm", 0.0),
    "axial_force": ("N", 0.0),
}
LOADS = {
    "inner_pressure": ("MPa", 0.0),
    "outer_pressure": ("MPa", 0.0),
    "stress": ("MPa", 0.0),
    "temperature": ("degC", 20.0),
    "outer_temperature": ("degC", 20.0),
    "thinning_rate": ("mm/h", 0.0),
    "inner_thinning_rate": ("mm/h", 0.0),
    **FURTHER_LOADS,
}
# These belong to the component, and not to its load.
WALL_LOSSES = ("thinning_rate", "inner_thinning_rate")


def key_of(load: str) -> str:
    """The dotted name of its constant in a study."""
    return f"{'component' if load in WALL_LOSSES else 'load'}.{load}"
