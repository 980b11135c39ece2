"""From LLVM's text to machine code for a processor, and that code loaded in this process."""

import ctypes
import functools
import itertools
import os
import threading
from typing import Any, NamedTuple

import llvmlite.binding as llvm

# An Intel core takes over a hundred cycles for an operation on a subnormal number, and the rates
# of a cold part are full of them. So they count as zero while a kernel runs, as they do in XLA.
_X86_MODE = """
declare void @llvm.x86.sse.stmxcsr(ptr)
declare void @llvm.x86.sse.ldmxcsr(ptr)
define internal void @restore_mode(i32 %mode) {
  %cell = alloca i32
  store i32 %mode, ptr %cell
  call void @llvm.x86.sse.ldmxcsr(ptr %cell)
  ret void
}
define internal i32 @flush_subnormals() {
  %cell = alloca i32
  call void @llvm.x86.sse.stmxcsr(ptr %cell)
  %before = load i32, ptr %cell
  %flushing = or i32 %before, u0x8040
  call void @restore_mode(i32 %flushing)
  ret i32 %before
}
"""
_UNCHANGED_MODE = """
define internal void @restore_mode(i32 %mode) { ret void }
define internal i32 @flush_subnormals() { ret i32 0 }
"""
# There llvmlite has no JITLink.
_ON_WINDOWS = os.name == "nt"
_RUN = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, *[ctypes.c_void_p] * 6, ctypes.c_int64)
_LIBRARY_NUMBERS = itertools.count()
_SETTING_UP = threading.RLock()


class Machine(NamedTuple):
    """A processor, as LLVM names it."""

    triple: str
    cpu: str
    features: str

    @property
    def register_bytes(self) -> int:
        features = self.features.split(",")
        return 64 if "+avx512f" in features else 32 if "+avx" in features else 16

    @property
    def mode_functions(self) -> str:
        return _X86_MODE if self.triple.startswith("x86_64") else _UNCHANGED_MODE

    def target(self) -> Any:
        _set_up()
        # Windows' linker may put code and constants far apart. This model also asks for ELF.
        model = "jitdefault" if _ON_WINDOWS else "small"
        return llvm.Target.from_triple(self.triple).create_target_machine(
            self.cpu, self.features, opt=2, reloc="pic", codemodel=model, jit=True
        )


@functools.cache
def _set_up() -> None:
    with _SETTING_UP:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()


@functools.cache
def this_machine() -> Machine:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        # Not every system tells, and then the processor's name implies them.
        features = ""
    return Machine(llvm.get_process_triple(), llvm.get_host_cpu_name(), features)


def machine_code(text: str, machine: Machine) -> bytes:
    """The graph is already tidy, so LLVM's long pipeline would cost seconds and gain little."""
    target, context = machine.target(), llvm.create_context()
    with llvm.parse_assembly(text, context) as module:
        module.triple, module.data_layout = machine.triple, str(target.target_data)
        passes = llvm.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_sroa_pass()
        passes.run(module, llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options()))
        return target.emit_object(module)


@functools.cache
def _linker() -> Any:
    # JITLink keeps a kernel's code and constants close together, as the small code model needs.
    return llvm.create_lljit_compiler(this_machine().target(), use_jit_link=not _ON_WINDOWS)


@functools.cache
def _c_library() -> ctypes.CDLL:
    """The one that Python itself uses. Loading it lets the linker find its functions."""
    if _ON_WINDOWS:
        llvm.load_library_permanently("ucrtbase.dll")
    return ctypes.CDLL("ucrtbase" if _ON_WINDOWS else None)


@functools.cache
def has_symbol(name: str) -> bool:
    """Whether this process has loaded a function of the C library."""
    return hasattr(_c_library(), name)


class Loaded:
    """Machine code in this process. It is unloaded when nothing holds it."""

    def __init__(self, code: bytes) -> None:
        library = llvm.JITLibraryBuilder().add_object_img(code).add_current_process()
        name = f"kernel{next(_LIBRARY_NUMBERS)}"
        # Threads that link at once could each make a linker, and one would be dropped while in use.
        with _SETTING_UP:
            linker, _ = _linker(), _c_library()
        self._library = library.export_symbol("run").link(linker, name)
        # A call through ctypes lets other threads run.
        self.run = _RUN(self._library["run"])
