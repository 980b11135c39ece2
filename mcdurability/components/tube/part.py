"""The pressurised tube, as a user describes it."""

from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax.typing import DTypeLike

from mcdurability.components.model import Limit, PartSettings
from mcdurability.components.pressurised import ENDS, AbstractPressurised
from mcdurability.components.service import Duty
from mcdurability.components.sizes import AbstractCylinder
from mcdurability.components.structure import Loading
from mcdurability.components.tube.diffusion import Diffusion
from mcdurability.components.tube.elasticity import Elasticity, Pressures
from mcdurability.components.tube.lobatto import lobatto
from mcdurability.components.tube.structure import TubeSetup, TubeStructure
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value, choice, is_concrete, part
from mcdurability.inputs.signal import values_at


class AbstractTube(AbstractCylinder):
    has_wall: ClassVar[bool] = True

    def depths(self, nodes: int) -> np.ndarray:
        a, b = map(float, self.radii)
        return a * (b / a) ** lobatto(nodes).points - a


class Tube(AbstractTube, AbstractPressurised):
    """A long tube under pressure, which creeps and gathers damage through its wall.

    Give any two of its sizes. For its heat, give the metal's `temperature`, or that of the steam
    with a heat path. Each number may be a distribution, and a load may be a `History`.

    Example:
        >>> tube = mcd.Tube(
        ...     outer_diameter=44, wall_thickness=8,
        ...     material=mcd.steel("P91"), inner_pressure=45, temperature=600,
        ... )
        >>> mcd.solve(tube).radius  # It cracks at the bore.
        14.0
    """

    is_stiff: ClassVar[bool] = True

    ends: str = choice(
        "The axial condition. Required with two radii, and otherwise closed", *ENDS, default=None
    )
    diffusion: Diffusion | None = part("diffusion", default=None)
    limit: Limit = part("limit", default_factory=Limit)

    def __post_init__(self) -> None:
        super().__post_init__()
        # Textbook tubes, which are given by their radii, have all kinds of ends. Real ones do not.
        if self.ends is None and self.is_drawn:
            self.ends = "closed"

    def __check_init__(self) -> None:
        if self.ends is None:
            raise InputError(f"ends: is missing. Add it (The axial condition: {', '.join(ENDS)})")
        for name in ("youngs_modulus", "poissons_ratio"):
            if getattr(self.material, name, 0) is None:
                raise InputError(f"material.{name}: is missing; a tube needs it")
        has_gradient = self.has_heat_path or self.outer_temperature is not None
        if has_gradient and getattr(self.material, "thermal_expansion", 0) is None:
            raise InputError(
                "material.thermal_expansion: is missing; "
                "two surface temperatures cause thermal stress (give 0 to leave it out)"
            )

    def duty(self, t: Value) -> Duty:
        a, b, temperatures = self.roughly_at(t)
        loads = *values_at(self.forces, t), *temperatures[:2]
        return Duty.of_wall(b / a, *loads, is_open=self.ends == "plane-stress")

    def cyclic_stress(self) -> Value:
        """Tresca's at the bore, while it is elastic. A hotter outer surface adds to it."""
        a, b, (bore, outer, _) = self.roughly_at(0.0)
        by_pressure = 2 * (self.inner_pressure - self.outer_pressure) / (1 - (a / b) ** 2)
        if outer is None:
            return by_pressure
        law = self.material
        modulus = jnp.max(law.youngs_modulus * law.thermal_expansion / (1 - law.poissons_ratio))
        mean_less_bore = (outer - bore) * (1 / (1 - (a / b) ** 2) - 0.5 / jnp.log(b / a))
        return by_pressure + modulus * mean_less_bore

    def fewest_nodes(self) -> int:
        a, b = self.radii
        if not (is_concrete(a) and is_concrete(b)):
            return 25
        # Only a first guess, which the pilot refines. A thicker wall has steeper stresses.
        return int(4 + 7 * np.max(np.log(np.divide(b, a))))

    @property
    def forces(self) -> Pressures:
        return Pressures(self.inner_pressure, self.outer_pressure)

    def structure(
        self, loading: Loading, nodes: int, tracks_strain: bool, dtype: DTypeLike | None
    ) -> TubeStructure:
        law = self.material
        elasticity = Elasticity(law.youngs_modulus, law.poissons_ratio, law.thermal_expansion)
        setup = TubeSetup(self.ends, nodes, tracks_strain, dtype, elasticity, self.limit)
        return setup.under(jnp.zeros(()), loading)

    def settings(self) -> PartSettings:
        return ({"ends": self.ends} if self.is_drawn else {}) | super().settings()
