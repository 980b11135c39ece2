"""The names of the back ends, and the account of which one ran."""

from typing import NamedTuple

NATIVE, XLA = "native", "xla"
# In the order of choice. Each is a module of `device`, and an extra of the package.
DEVICES = ("cuda", "opencl")


class Backend(NamedTuple):
    name: str
    reason: str


ALL_NATIVE = Backend(NATIVE, "every operation has a rule")
