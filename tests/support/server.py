"""The client of server.h: one process does many runs. CMake puts its path in SALTUS_SERVER."""
import json
import os
import subprocess
import tempfile
from pathlib import Path


class Server:
    """Between runs the ranks wait on their pipes, where they take no processor time."""

    def __init__(self, launcher: list[str], ranks: int) -> None:
        self.directory = tempfile.TemporaryDirectory()
        self.streams = [Path(self.directory.name, name) for name in ("stdout", "stderr")]
        for stream in self.streams:
            stream.touch()
        self.pipes = []
        for rank in range(ranks):
            path = Path(self.directory.name, f"requests-{rank}")
            os.mkfifo(path)
            # A pipe that is opened for writing alone would wait for its reader.
            self.pipes.append(os.fdopen(os.open(path, os.O_RDWR), "w", buffering=1))
        self.process = subprocess.Popen([*launcher, os.environ["SALTUS_SERVER"], "--serve", self.directory.name],
                                        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
        self.is_ready = True

    def run(self, folder: Path, file: Path, settings: list[str]) -> tuple[int, str, str]:
        """Returns the status, and the text of stdout and stderr. After a failure on one of several ranks the others
        may wait for ever, so the server is then no longer ready; nor is it after a crash."""
        for stream in self.streams:
            stream.write_bytes(b"")
        for pipe in self.pipes:
            print(json.dumps({"directory": str(folder.absolute()), "file": str(file), "settings": settings}), file=pipe)
        status = 0
        for _ in self.pipes:
            answer = self.process.stdout.readline() if self.process.stdout else ""
            status = int(answer) if answer else self.process.wait()
            if status != 0:
                self.is_ready = bool(answer) and len(self.pipes) == 1
                break
        out, error = (stream.read_text(encoding="utf-8") for stream in self.streams)
        return status, out, error

    def stop(self) -> None:
        for pipe in self.pipes:
            pipe.close()
        if not self.is_ready:
            self.process.terminate()
        self.process.communicate()
        self.directory.cleanup()
