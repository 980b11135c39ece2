"""What a kernel needs of a device, whichever library reaches it."""

import abc
from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

Buffer = TypeVar("Buffer")

# The threads that are launched together. With 255 registers each, two such blocks fill a
# multiprocessor.
BLOCK = 128


class DeviceError(Exception):
    """A device cannot do this. Its text says why."""


class NoDevice(DeviceError):
    """There is none of this kind, or its library is not installed."""


class Stream(abc.ABC, Generic[Buffer]):
    """A queue of work on one device, for one thread at a time. Any failure is a `DeviceError`."""

    # The device's own name.
    name: str
    is_gpu: bool

    @abc.abstractmethod
    def allocate(self, size: int) -> Buffer:
        """So many bytes, which are freed when nothing holds them."""

    @abc.abstractmethod
    def write(self, buffer: Buffer, values: np.ndarray) -> None: ...

    @abc.abstractmethod
    def read(self, buffer: Buffer, into: np.ndarray) -> None:
        """It waits for all that was launched."""

    @abc.abstractmethod
    def launch(
        self, text: str, name: str, threads: int, buffers: Sequence[Buffer], counts: Sequence[int]
    ) -> None:
        """The text is compiled on first use. The `counts` are integers of 32 bits."""
