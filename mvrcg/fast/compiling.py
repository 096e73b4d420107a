"""How kernels are compiled: never stale, without repeated work, and on two cores."""

import hashlib
import logging
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from mvrcg.fast.progress import report
from mvrcg.version import __version__

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """A module's text, and the package's modules that it imports."""
    try:
        text = (
            Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py").read_bytes()
        )
    except OSError:  # a package, or an installation without sources
        return __version__.encode(), []
    found = re.findall(r"^from (mvrcg[\w.]*) import (\([^)]*|.*)", text.decode(), re.MULTILINE)
    inner = [f"{m}.{name}" for m, names in found for name in re.findall(r"\w+", names)]
    return text, [m for m, _ in found] + inner


@cache
def _fingerprint(module: str) -> str:
    """A hash of all the source that a module's kernels could have compiled into them."""
    modules = [module]
    for name in modules:
        modules += [other for other in dict.fromkeys(_source(name)[1]) if other not in modules]
    return hashlib.sha256(b"".join(_source(name)[0] for name in modules)).hexdigest()[:12]


class _InnerLibrary(JITCodeLibrary):
    """Code that only other kernels call. They get a copy, so it needs no machine code of its own.

    Numba would optimise and translate it again at each level of a chain of calls, which is most of
    its compile time. Should a later Numba lack these two methods, it will do just that.
    """

    def _optimize_final_module(self) -> None:
        self._copy = self._final_module.clone()
        for kept, own in zip(self._copy.functions, self._final_module.functions, strict=True):
            if not own.is_declaration and own.linkage.name in ("external", "linkonce_odr"):
                kept.linkage, own.linkage = "linkonce_odr", "available_externally"

    def _get_module_for_linking(self) -> Any:
        self._ensure_finalized()
        return self._copy


class _Compiler(Compiler):
    def define_pipelines(self) -> Any:
        _announce()
        report("Compiling")
        return super().define_pipelines()


@cache
def _announce() -> None:
    logging.getLogger("mvrcg").info("Compiling for this machine. That happens only once.")


class _InnerCompiler(_Compiler):
    def define_pipelines(self) -> Any:
        if all(hasattr(JITCodeLibrary, name) for name in vars(_InnerLibrary) if name[1] != "_"):
            self.state.library = _InnerLibrary(self.state.targetctx.codegen(), "inner")
        return super().define_pipelines()


class Kernel:
    """Python calls a version that is cached on disk, and other kernels an inner one."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        # Numba's cache watches only the function's own file, and not those of the kernels that it
        # calls. But it files the code under this name, so changed source can never find old code.
        function.__qualname__ += f"_{_fingerprint(function.__module__)}"
        self.py_func, self._helper = function, list[Any]()
        self._options = _OPTIONS | options

    @cached_property
    def outer(self) -> Any:
        try:
            return numba.njit(cache=True, pipeline_class=_Compiler, **self._options)(self.py_func)
        except RuntimeError:  # no folder can hold the cache: compile in every process
            return numba.njit(pipeline_class=_Compiler, **self._options)(self.py_func)

    @cached_property
    def _inner(self) -> Any:
        inner: dict[str, Any] = {"no_cpython_wrapper": True, "pipeline_class": _InnerCompiler}
        return numba.njit(**inner, **self._options)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        return self._inner._numba_type_

    def _awaits_caching(self) -> bool:
        folder, (major, minor) = self.outer.stats.cache_path, sys.version_info[:2]
        index = f"*{self.py_func.__qualname__}-*.py{major}{minor}.nbi"
        return bool(folder) and not any(Path(folder).glob(index))

    @contextmanager
    def compiled_aside(self, first_call: Callable[[], None]) -> Iterator[None]:
        """Unless it is cached, have another process make `first_call`. Numba uses only one core."""
        if not (self.outer.signatures or self._helper) and self._awaits_caching():
            _announce()
            script = f"from {first_call.__module__} import {first_call.__name__} as f; f()"
            paths = {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *sys.path])}
            quiet: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            with suppress(OSError):
                command = [sys.executable, "-P", "-c", script]
                self._helper.append(subprocess.Popen(command, env=os.environ | paths, **quiet))
        try:
            yield
        finally:
            while self._helper:
                helper = self._helper.pop()
                helper.kill()
                helper.wait()

    def __call__(self, *arguments: Any) -> Any:
        for helper in self._helper[:]:
            report("Compiling")
            helper.wait()
        return self.outer(*arguments)
