"""A material constant that varies at random through the wall."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Shared, Value, parameter, part, require_input
from mcdurability.inputs.covariances import Kernel, check_kernel
from mcdurability.inputs.karhunen_loeve import VARIANCE_WANTED, spectrum
from mcdurability.inputs.random import AbstractRandom
from mcdurability.inputs.tabulated import adopt
from mcdurability.inputs.univariate import AbstractDistribution


class AbstractTranslation(AbstractRandom):
    """A Gaussian function with the kernel's correlation, mapped point by point to a marginal."""

    marginal: AbstractDistribution = part("", kw_only=False, converter=adopt)
    kernel: Kernel = eqx.field(static=True)  # type: ignore[misc]

    def __check_init__(self) -> None:
        require_input("marginal", self.marginal)
        if not isinstance(self.marginal, AbstractDistribution):
            raise InputError(f"marginal: must be a distribution, not {self.marginal!r}")
        check_kernel(self.kernel)

    def central(self) -> Value:
        return self.marginal.central()


class RandomField(AbstractTranslation):  # type: ignore[misc]
    """A distribution at every radius, correlated through the wall by a kernel."""

    terms: int | None = parameter(
        "Terms of the expansion; enough for 99.9 % of the variance if left out",
        default=None,
        static=True,
    )
    _modes: Shared | None = eqx.field(default=None, kw_only=True, repr=False)

    def __check_init__(self) -> None:
        if self.terms is not None:
            size_limits.require_count("terms", self.terms, 1, size_limits.FIELD_TERMS)

    def terms_in(self, thickness: float) -> int:
        return int(self.terms or spectrum(self.kernel, thickness).terms_for(VARIANCE_WANTED))

    def at_depths(self, depths: np.ndarray) -> "RandomField":
        """The field expanded at these distances from the bore. The last is the outer surface."""
        modes = Shared(self.modes(depths, depths[-1]))
        return RandomField(self.marginal, self.kernel, terms=self.terms, _modes=modes)

    def modes(self, depths: np.ndarray, thickness: float) -> np.ndarray:
        """The Gaussian field that each normal adds: a row for each depth."""
        thickness = float(np.round(thickness, 12))
        return spectrum(self.kernel, thickness).modes(depths, self.terms_in(thickness))

    @property
    def size(self) -> int:
        assert self._modes is not None
        return self._modes.array.shape[1]

    def realise(self, normals: Array) -> Array:
        assert self._modes is not None
        return self.marginal.from_normal(jnp.matmul(self._modes.array, normals))
