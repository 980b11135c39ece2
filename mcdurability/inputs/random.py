"""What stands in a model for a number that is not known."""

import abc

from jax import Array

from mcdurability.core.parameters import AbstractDeclared, Value


class AbstractRandom(AbstractDeclared):
    """A map from independent standard normals to a number, a field or a signal."""

    @property
    @abc.abstractmethod
    def size(self) -> int:
        """How many normals it takes."""

    @abc.abstractmethod
    def realise(self, normals: Array) -> Value:
        """The value for `size` normals."""

    @abc.abstractmethod
    def central(self) -> Value:
        """The constant that stands for it when every input is at its median."""


def is_random(node: object) -> bool:
    return isinstance(node, AbstractRandom)
