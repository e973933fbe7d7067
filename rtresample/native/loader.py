"""Find a kernel's machine code in the wheel or the cache, or have it compiled, and link it into this process."""

import ctypes
import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, wraps
from typing import Any, ParamSpec

import llvmlite.binding as llvm

from rtresample.native import store, target
from rtresample.native.memory import Owner, c_pointer
from rtresample.native.store import MachineCode, Source, Variant

FLOATS = "float32", "float64"
_Options = ParamSpec("_Options")


_C_TYPES: dict[str, Any] = {"p": ctypes.c_void_p, "i": ctypes.c_int64, "d": ctypes.c_double, "v": None}


class Kernel(Owner):
    """Machine code, which lives as long as the process.

    `call` runs it without the GIL. For a pointer it takes what a State does, and never a number.
    """

    def __init__(self, address: int, signature: str) -> None:
        self.address = address
        function = ctypes.CFUNCTYPE(*(_C_TYPES[letter] for letter in signature))(address)
        pointers = [place for place, letter in enumerate(signature[1:]) if letter == "p"]

        def call(*arguments: Any) -> Any:
            # Not in a `from_param`, where ctypes would turn a Ctrl-C into an error of its own.
            values = list(arguments)  # `arguments` keeps their owners alive
            for place in pointers:
                values[place] = c_pointer(values[place])
            return function(*values)

        self.call: Any = call


listed: list[Variant] = []  # by the `entries.py` files that have been imported


def kernel(entry: Callable[[], Source]) -> Callable[[], Kernel]:
    """Decorate a function in a `kernels/entries.py`, which imports a kernel's source and returns it.

    The decorated function gives the machine code. Its body runs only if that has to be compiled. The source's
    annotations are its C signature: Address, int or float. It may use only its own folder and `rtresample.native`,
    because their files are hashed to name its code.
    """
    return kernel_for([()])(entry)


def kernel_for(
    usual: Iterable[object], rare: Iterable[object] = ()
) -> Callable[[Callable[_Options, Source]], Callable[_Options, Kernel]]:
    """`kernel`, for a function with options, which are strings and integers.

    List every choice that callers make, as a tuple where there are several options, so that it can be compiled ahead.
    A short build may leave out the `rare` ones.
    """
    choices = {
        each if isinstance(each, tuple) else (each,): is_rare
        for group, is_rare in ((usual, False), (rare, True))
        for each in group
    }

    def decorate(entry: Callable[_Options, Source]) -> Callable[_Options, Kernel]:
        listed.extend(Variant(entry, *choice) for choice in choices.items())
        loaded: dict[tuple[object, ...], Kernel] = {}

        @wraps(entry)
        def load(*options: _Options.args, **named: _Options.kwargs) -> Kernel:
            if named:
                raise TypeError("give a kernel's options by position")
            if options not in loaded:
                variant = Variant(entry, options)
                if options not in choices:
                    warnings.warn(f"unlisted kernel {variant.name}: no wheel holds it", stacklevel=2)
                with target.lock:
                    if options not in loaded:
                        loaded[options] = _link(_machine_code(variant))
            return loaded[options]

        return load

    return decorate


def _machine_code(variant: Variant) -> MachineCode:
    if code := store.find_shipped(variant) or store.find_cached(variant):
        return code
    _announce()
    from rtresample.native.compiler import compile_kernel

    code = compile_kernel(variant)
    with suppress(OSError):  # without a cache, each run compiles
        store.write_code(store.cached_path(variant, target.compiling_cpu()), code)
    return code


@cache
def _announce() -> None:
    if sys.stderr:
        with suppress(OSError, ValueError):  # nobody is reading
            print("rtresample: compiling for this CPU; later runs use the cache", file=sys.stderr)


def _link(code: MachineCode) -> Kernel:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target.machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    address = engine.get_function_address(target.ENTRY)
    engine.detach()  # never freed: an audio thread may still run this code while Python shuts down
    return Kernel(address, code.signature)
