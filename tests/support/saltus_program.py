"""Runs saltus for the tests that are scripts. CMake puts its path in SALTUS, and the launcher's in MPIEXEC."""
import atexit
import importlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from server import Server

ROOT = Path(__file__).resolve().parents[2]
FULL = "SALTUS_FULL_TESTS" in os.environ
"""Whether this is the full tier, with its larger sizes, more seeds and more counts of ranks."""

ONCE = "Study/Tolerance=0"
"""For a test of one solve on the given mesh, such as of its iterations or its warnings."""

BAD_INPUT, NOT_CONVERGED = 2, 1
failures: list[str] = []
servers: dict[int, Server] = {}


def debian_modules(*names: str) -> list[Any]:
    """Returns these modules. Where this Python lacks them, Debian's runs the whole script, or it is skipped."""
    try:
        return [importlib.import_module(name) for name in names]
    except ImportError as missing:
        if sys.executable != "/usr/bin/python3" and os.path.exists("/usr/bin/python3"):
            sys.exit(subprocess.run(["/usr/bin/python3", "-B", *sys.argv]).returncode)
        print(f"Skipped: {missing}")
        sys.exit(77)


def launcher(ranks: int) -> list[str]:
    return [os.environ["MPIEXEC"], "--oversubscribe", "-np", str(ranks)] if ranks > 1 else []


def command(settings: Iterable[str], file: Path, ranks: int, threads: int) -> list[str]:
    overrides = [word for setting in settings for word in ("--set", setting)]
    return [*launcher(ranks), os.environ["SALTUS"], str(file), "--threads", str(threads), *overrides]


def empty_file(folder: Path) -> Path:
    (folder / "empty.prm").touch()
    return folder / "empty.prm"


def call_program(folder: Path, settings: Iterable[str], file: Path | None = None, ranks: int = 1,
                 threads: int = 1) -> subprocess.CompletedProcess[str]:
    """Starts the program, for a test of the process itself. Without a file, the defaults run."""
    return subprocess.run(command(settings, file or empty_file(folder), ranks, threads), cwd=folder,
                          capture_output=True, text=True, timeout=600)


def call(folder: Path, settings: Iterable[str], file: Path | None = None, ranks: int = 1,
         threads: int = 1) -> subprocess.CompletedProcess[str]:
    """Returns what call_program() would, from a server that has started already. A server has one thread.

    ctest names the server. A script that is run by hand may go without it.
    """
    settings, file = list(settings), file or empty_file(folder)
    if threads > 1 or "SALTUS_SERVER" not in os.environ:
        return call_program(folder, settings, file, ranks, threads)
    if ranks not in servers:
        servers[ranks] = Server(launcher(ranks), ranks)
    status, out, error = servers[ranks].run(folder, file, settings)
    if not servers[ranks].is_ready:
        servers.pop(ranks).stop()
    # It is the program that makes several ranks agree on one message.
    if ranks > 1 and status in (BAD_INPUT, NOT_CONVERGED):
        done = call_program(folder, settings, file, ranks)
        expect(done.returncode == status, f"{done.args} fails as the server did, with: {error}")
        return done
    return subprocess.CompletedProcess(command(settings, file, ranks, threads), status, out, error)


@atexit.register
def stop_servers() -> None:
    while servers:
        servers.popitem()[1].stop()


def read_summary(folder: Path) -> Any:
    return json.loads((folder / "output" / "summary.json").read_text(encoding="utf-8"))


def solve(settings: Iterable[str], file: Path | None = None, ranks: int = 1, threads: int = 1) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        done = call(Path(folder), settings, file, ranks, threads)
        if done.returncode != 0:
            sys.exit(f"{done.args} ended with status {done.returncode}:\n{done.stdout}{done.stderr}")
        return read_summary(Path(folder))


def expect(condition: bool, what: str) -> None:
    if not condition:
        failures.append(what)
        print("FAILED:", what, flush=True)


def exit_status() -> int:
    return 1 if failures else 0
