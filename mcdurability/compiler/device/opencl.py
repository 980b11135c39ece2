"""Devices through PyOpenCL."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np
import pyopencl as cl

from mcdurability.compiler import cache
from mcdurability.compiler.device.stream import BLOCK, DeviceError, NoDevice, Stream

_EXACT_DIVISION = cl.device_fp_config.CORRECTLY_ROUNDED_DIVIDE_SQRT


@contextlib.contextmanager
def _checked() -> Iterator[None]:
    try:
        yield
    except cl.Error as error:
        raise DeviceError(str(error).partition("\n")[0]) from error


class OpenclStream(Stream[cl.Buffer]):
    def __init__(self, context: cl.Context) -> None:
        self._context, (self._device,) = context, context.devices
        self._queue = cl.CommandQueue(context)
        self.name, self.is_gpu = self._device.name.strip(), _is_gpu(self._device)

    @_checked()
    def allocate(self, size: int) -> cl.Buffer:
        return cl.Buffer(self._context, cl.mem_flags.READ_WRITE, size)

    @_checked()
    def write(self, buffer: cl.Buffer, values: np.ndarray) -> None:
        cl.enqueue_copy(self._queue, buffer, values)

    @_checked()
    def read(self, buffer: cl.Buffer, into: np.ndarray) -> None:
        cl.enqueue_copy(self._queue, into, buffer)

    @_checked()
    def launch(
        self,
        text: str,
        name: str,
        threads: int,
        buffers: Sequence[cl.Buffer],
        counts: Sequence[int],
    ) -> None:
        # A kernel holds its arguments, so each stream has its own.
        kernels = cache.remembered((self, text), lambda: self._kernels(text))
        kernel, most = kernels[name]
        block = min(BLOCK, most)
        whole_blocks = -(-threads // block) * block
        kernel(self._queue, (whole_blocks,), (block,), *buffers, *map(np.int32, counts))

    def _kernels(self, text: str) -> dict[str, tuple[cl.Kernel, int]]:
        """Each with the most threads that one of its blocks may have."""
        program = cache.remembered((self._context, text), lambda: self._built(text))
        most = cl.kernel_work_group_info.WORK_GROUP_SIZE
        return {
            kernel.function_name: (
                kernel,
                cast(int, kernel.get_work_group_info(most, self._device)),
            )
            for kernel in program.all_kernels()
        }

    def _built(self, text: str) -> cl.Program:
        options = ["-w", "-cl-denorms-are-zero"]
        if self._device.single_fp_config & _EXACT_DIVISION:
            options.append("-cl-fp32-correctly-rounded-divide-sqrt")
        if not self.is_gpu:
            options.append("-DON_A_PROCESSOR")
        # Some drivers always have something to say of a build that went well.
        with warnings.catch_warnings(action="ignore", category=cl.CompilerWarning):
            return cl.Program(self._context, text).build(options)


def _is_gpu(device: cl.Device) -> bool:
    return not device.type & cl.device_type.CPU


@_checked()
def streams(each: int) -> list[Stream]:
    """So many for each GPU of the best platform, or if there is none for its processors."""
    found: list[cl.Device] = []
    with contextlib.suppress(cl.Error):
        for platform in cl.get_platforms():
            with contextlib.suppress(cl.Error):
                found += platform.get_devices()
    if not found:
        raise NoDevice("OpenCL finds no device")
    found = [device for device in found if _is_gpu(device)] or found
    if not (able := [device for device in found if device.double_fp_config]):
        raise DeviceError(f"{found[0].name.strip()} has no float64")
    # Two platforms may offer the same device.
    best = max(able, key=lambda device: device.max_compute_units).platform
    contexts = [cl.Context([device]) for device in able if device.platform == best]
    return [OpenclStream(context) for _ in range(each) for context in contexts]
