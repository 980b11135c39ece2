"""Data from a file that is part of a model's shape, and is known by its content."""

import abc


class Digested(abc.ABC):
    """Two with one `digest` are equal, share their kernels, and give a study one fingerprint."""

    @property
    @abc.abstractmethod
    def digest(self) -> str: ...

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)
