"""An IPython shell for a student's cells that shows nothing, asks nothing and starts no program."""

import ast
import asyncio
import atexit
import builtins
import contextlib
import os
import re
import subprocess
import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NoReturn

from IPython.core.compilerop import CachingCompiler
from IPython.core.error import StdinNotImplementedError
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from ..checking.calling import answer_is_running
from . import imports

_IDLE_MAGICS = {
    "line": "pip conda mamba micromamba uv debug edit autosave clear",
    "cell": "script sh bash cmd perl ruby python python2 python3 pypy",
}


class _Compiler(CachingCompiler):
    """Names a cell's code after its notebook. IPython keeps the source in `linecache`."""

    label, count = "notebook", 0

    def get_code_name(self, raw_code: str, transformed_code: str, number: int) -> str:
        _Compiler.count += 1
        return f"{self.label}, input {self.count}"


class Shell(InteractiveShell):
    """A namespace, its scratch folder and the modules in it. Code runs while it is `entered`."""

    def __init__(
        self, folder: Path, files: Mapping[str, str], label: str, packages: Mapping[str, Path]
    ) -> None:
        history = {"hist_file": ":memory:", "connection_options": {"check_same_thread": False}}
        config = Config({"HistoryManager": history})
        (folder / ".ipython").mkdir(exist_ok=True)
        super().__init__(
            ipython_dir=str(folder / ".ipython"), config=config, compiler_class=_Compiler
        )
        atexit.unregister(self.atexit_operations)
        self.folder, self.compile.label, self.packages = str(folder), label, packages
        self.error: BaseException | None = None  # the last one that a kernel would have shown
        self._own: dict[str, Any] = {"__main__": self.user_module}
        imports.write(files, folder, packages)
        self._tame_magics()

    def _tame_magics(self) -> None:
        timeit, writefile = self.find_line_magic("timeit"), self.find_cell_magic("writefile")

        def once(line: str = "", cell: str | None = None, local_ns: Any = None) -> Any:
            options = [f"-{flag}1" for flag in "nr" if not re.search(rf"(^| )-[qo]*{flag}", line)]
            return timeit(" ".join([*options, line]), cell, local_ns)

        def write(line: str, cell: str) -> None:
            with contextlib.suppress(OSError, IndexError):  # `!mkdir` has not run
                Path(line.split()[-1].strip("\"'")).parent.mkdir(parents=True, exist_ok=True)
            writefile(line, cell)

        vars(once).update(vars(timeit.__func__))  # it takes local names, and expands no `$`
        register = self.magics_manager.register_function
        register(once, "line_cell", "timeit")
        for name in ("writefile", "file"):
            register(write, "cell", name)
        for kind, names in _IDLE_MAGICS.items():
            for name in names.split():
                register(lambda *arguments: None, kind, name)
        assert self.extension_manager
        self.extension_manager.load_extension("storemagic")

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Make this the notebook of the process, and then give the place back."""
        folder, asking, bytecode = os.getcwd(), builtins.input, sys.dont_write_bytecode
        hidden = imports.loaded_from(folder) | {"__main__": sys.modules["__main__"]}
        for name in hidden:
            del sys.modules[name]
        sys.modules.update(self._own)
        os.chdir(self.folder)
        # A module that is rewritten within a second would be loaded from its old bytecode.
        builtins.input, sys.dont_write_bytecode = _no_input, True
        try:
            with imports.importing_from(self.folder, self.packages):
                yield
        finally:
            self._own = imports.loaded_from(self.folder) | {"__main__": self.user_module}
            for name in self._own:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)
            builtins.input, sys.dont_write_bytecode = asking, bytecode
            os.chdir(folder)

    def play(self, source: str, loop: asyncio.AbstractEventLoop | None) -> None:
        """Run a cell as a kernel does, in `loop`. Without one, a kernel's own is running."""
        try:
            code = self.transform_cell(source)
        except Exception as error:
            self.error = error
            self.execution_count += 1
            return
        running = self.run_cell_async(source, store_history=True, transformed_cell=code)
        with _no_programs():
            if loop:
                loop.run_until_complete(running)
            elif self.should_run_async(source, transformed_cell=code):
                with ThreadPoolExecutor(1) as thread:
                    thread.submit(asyncio.run, running).result()
            else:
                with contextlib.suppress(StopIteration):
                    running.send(None)
            self.events.trigger("post_execute")

    async def run_statement(self, node: ast.stmt, file: str, **options: Any) -> bool:
        """Run one statement of a cell, and tell whether the cell ends there."""
        return bool(await super().run_ast_nodes([node], file, **options))

    async def run_ast_nodes(  # type: ignore[override]
        self, nodelist: list[ast.stmt], cell_name: str, interactivity: str, **options: Any
    ) -> bool:
        for node in nodelist:
            shown = interactivity if interactivity == "all" or node is nodelist[-1] else "none"
            if await self.run_statement(node, cell_name, interactivity=shown, **options):
                return True
        return False

    def showtraceback(self, *arguments: Any, **options: Any) -> None:
        self.error = sys.exc_info()[1]

    showsyntaxerror = showindentationerror = showtraceback

    def _format_exception_for_storage(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        return {}

    def _idle(self, *arguments: Any, **options: Any) -> None:
        pass

    # The shell must leave the process as it is: it may be a guest in a student's own kernel.
    init_virtualenv = init_sys_modules = init_io = init_prompts = _idle
    system = system_piped = system_raw = enable_gui = ask_exit = debugger = _idle

    def getoutput(self, cmd: str, split: bool = True, depth: int = 0) -> Any:
        from IPython.utils.text import LSString, SList

        return SList() if split else LSString()

    def enable_matplotlib(self, gui: Any = None) -> tuple[str, str]:
        return "inline", "inline"


def _no_input(*arguments: Any, **options: Any) -> NoReturn:
    raise StdinNotImplementedError("nobody is there to answer input()")


@contextlib.contextmanager
def _no_programs() -> Iterator[None]:
    """Keep scratch work from installing or running things. This is no confinement."""

    def guarded(start: Any) -> Any:
        def refuse(*arguments: Any, **options: Any) -> Any:
            if answer_is_running():
                return start(*arguments, **options)
            raise PermissionError("shell commands and installs are not run")

        return refuse

    places = [(os, "system"), (os, "startfile"), (subprocess.Popen, "_execute_child")]
    before = [(owner, name, getattr(owner, name)) for owner, name in places if hasattr(owner, name)]
    pip = sys.modules.get("pip")
    sys.modules["pip"] = None  # type: ignore[assignment]
    for owner, name, start in before:
        setattr(owner, name, guarded(start))
    try:
        yield
    finally:
        for owner, name, start in before:
            setattr(owner, name, start)
        sys.modules.pop("pip", None)
        sys.modules.update({"pip": pip} if pip else {})
