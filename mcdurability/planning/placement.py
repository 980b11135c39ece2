"""Where a plan's first tries run, and what follows if that device fails."""

import logging
from typing import NamedTuple

from mcdurability.compiler.backends import DEVICES, NATIVE
from mcdurability.core.errors import InputError

_log = logging.getLogger("mcdurability")
# The kinds of device that this process has given up on, so that they are not tried for each chunk.
_failed: set[str] = set()


class Placement(NamedTuple):
    """`was_asked` is whether the user named the back end. A `reason` replaces the kernel's own."""

    backend: str = NATIVE
    was_asked: bool = False
    reason: str = ""

    @property
    def is_on_device(self) -> bool:
        return self.backend in DEVICES

    @property
    def off_device(self) -> "Placement":
        """For a few samples, which are not worth a device's compiling."""
        return Placement() if self.is_on_device else self

    @property
    def working(self) -> "Placement":
        return self.off_device if self.backend in _failed and not self.was_asked else self

    def give_up(self, why: Exception) -> None:
        if self.was_asked:
            raise InputError(f"solver.backend: {self.backend} cannot run: {why}") from why
        if self.backend not in _failed:
            _failed.add(self.backend)
            _log.warning(f"The {self.backend} device failed ({why}), so the CPU goes on.")
