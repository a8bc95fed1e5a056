"""No run loses a user's file, and an interruption leaves one whole set of results."""
import hashlib
import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from saltus_program import call, command, empty_file, exit_status, expect, read_summary
from user_files import drop

COARSE = ["Mesh/Subdivisions=4", "Study/Type=effective coefficient", "Study/Coarse grid=2"]


def expect_whole(folder: Path, what: str) -> None:
    summary = read_summary(folder)
    found = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in (folder / "output").iterdir()
             if path.is_file() and path.name != "summary.json"}
    expect(found == summary["checksums"] and set(found) == set(summary["files"]), f"{what}: {found} is {summary}")


for ranks in (1, 3):
    with tempfile.TemporaryDirectory() as name:
        folder, output = Path(name), Path(name, "output")
        for settings in (COARSE, [*drop(), "Study/Type=convergence", "Study/Cycles=3"], drop(), COARSE):
            call(folder, settings, ranks=ranks)
            expect_whole(folder, f"{settings} on {ranks} ranks")
            expect(not any(path.is_dir() for path in output.iterdir()), "nothing is moved aside")

        edited = {path.name: path.read_bytes() + b" " for path in output.iterdir()}
        for file, content in edited.items():
            (output / file).write_bytes(content)
        done = call(folder, drop(), ranks=ranks)
        expect("kept" in done.stderr and "kept" in read_summary(folder)["warnings"][0], f"a warning in {done.stderr}")
        for file, content in edited.items():
            place = output / ("" if file.startswith("upscaled") else "kept") / file
            expect(place.exists() and place.read_bytes() == content, f"{place} survives")

        (output / "report.html").unlink()
        (output / "report.html").symlink_to("kept/report.html")
        call(folder, drop(), ranks=ranks)
        expect([path.name for path in output.glob("kept-2/*")] == ["report.html"] and
               (output / "kept/report.html").read_bytes() == edited["report.html"], "a link is moved aside")

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    call(folder, COARSE)
    summary = read_summary(folder)
    del summary["checksums"], summary["summary_checksum"]
    (folder / "output/summary.json").write_text(json.dumps(summary))
    call(folder, COARSE)
    expect({path.name for path in folder.glob("output/kept/*")} == {*summary["files"], "summary.json"},
           "results without checksums are kept")

with tempfile.TemporaryDirectory() as name:
    folder, output = Path(name), Path(name, "output")
    output.mkdir()
    (output / "mine.csv").write_text("1")
    (output / "summary.json").write_text(json.dumps({"checksums": {"mine.csv": hashlib.sha256(b"1").hexdigest()}}))
    for start in (None, output / "parameters.prm", None):
        call(folder, [] if start else drop(), start)
    expect((output / "mine.csv").exists() and [path.name for path in output.glob("kept*/*")] == ["summary.json"],
           "another program's summary vouches for nothing, and a rerun disowns nothing")

INTERRUPTER = """
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
extern "C" int rename(const char *from, const char *to) {
  static int count = 0;
  if (strstr(from, ".partial") && ++count == 2) kill(getpid(), atoi(getenv("INTERRUPTION")));
  return ((int (*)(const char *, const char *))dlsym(RTLD_NEXT, "rename"))(from, to);
}"""
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    subprocess.run(["c++", "-shared", "-fPIC", "-o", folder / "interrupter.so", "-x", "c++", "-"], input=INTERRUPTER,
                   text=True, check=True)
    for number in (signal.SIGINT, signal.SIGTERM):
        call(folder, COARSE)
        done = subprocess.run(command(drop(), empty_file(folder), 1, 2), cwd=folder, capture_output=True, text=True,
                              env={**os.environ, "LD_PRELOAD": f"{name}/interrupter.so", "INTERRUPTION": f"{number:d}"})
        expect(done.returncode == -number, f"the run ends by {number!r}, not with {done.returncode}")
        expect_whole(folder, f"{number!r} during the renames")

    reader, writer = os.pipe()
    os.close(reader)
    status = subprocess.run(command(COARSE, empty_file(folder), 1, 1), cwd=folder, stdout=writer,
                            stderr=writer).returncode
    expect(status == 0 and "coarse_grid" in read_summary(folder), f"a closed pipe gives the status {status}")
    expect_whole(folder, "a closed pipe")
sys.exit(exit_status())
