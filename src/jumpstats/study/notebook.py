"""Running a notebook with papermill, on this very interpreter."""

import math
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from queue import Empty
from tempfile import TemporaryDirectory, gettempdir
from time import monotonic
from typing import Any

import nbformat
import papermill
from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from jumpstats.support.errors import WriteError
from jumpstats.support.files import PathLike, whole_file

LONGEST_FOLDER = 60  # bytes; the whole path of a socket may have 103 on some systems
ASK_AGAIN = 0.05  # seconds


def _short_folder() -> str:
    usual = gettempdir()
    return usual if len(os.fsencode(usual)) <= LONGEST_FOLDER or os.name != "posix" else "/tmp"


def _without_times(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """So that the same input gives the same bytes."""
    notebook.metadata.pop("papermill", None)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {"tags": cell.metadata.get("tags", [])}
    return notebook


class _Client(AsyncKernelClient):
    async def wait_for_ready(self, timeout: float | None = None) -> None:
        """Until its output arrives. The usual client then listens to silence for 0.2 s more."""
        deadline = monotonic() + (timeout or math.inf)
        while monotonic() < deadline and await self.is_alive():
            self.kernel_info()
            with suppress(Empty):
                await self.get_iopub_msg(timeout=ASK_AGAIN)
                return
        raise RuntimeError("The notebook's kernel didn't start.")


def run_notebook(source: PathLike, executed: PathLike, parameters: Mapping[str, Any]) -> None:
    with TemporaryDirectory(dir=_short_folder()) as sockets, whole_file(executed) as scratch:

        class OwnKernel(AsyncKernelManager):
            """A kernel called python3 may be another environment's, and ports can be raced for."""

            def __init__(self, **options: Any) -> None:
                if os.name == "posix":
                    options |= {"transport": "ipc", "ip": f"{sockets}/kernel"}
                super().__init__(**options, client_factory=_Client)

            async def shutdown_kernel(  # type: ignore[override]
                self, now: bool = False, restart: bool = False
            ) -> None:
                """Kill it first, or it would be interrupted while idle, and print an error."""
                if self.provisioner:
                    await self.provisioner.kill()
                    await self.provisioner.wait()
                await super().shutdown_kernel(now, restart)

            @property
            def kernel_spec(self) -> KernelSpec:
                command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
                # Kernels side by side would queue for the one history database.
                return KernelSpec(
                    argv=[*command, "--HistoryManager.enabled=False"], language="python"
                )

        try:
            notebook = papermill.execute_notebook(
                os.fspath(source),
                None,
                dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                kernel_manager_class=OwnKernel,
                shutdown_kernel="immediate",
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == WriteError.__name__:
                raise WriteError(error.evalue) from error
            raise
        scratch.write_text(nbformat.writes(_without_times(notebook)), encoding="utf-8")
