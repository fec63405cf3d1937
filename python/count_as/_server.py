"""A run of the command that keeps a circuit in memory, and counts it on request."""

import contextlib
import json
import os
import subprocess
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ._command import executable, failure
from ._errors import Error


class Server:
    """It is started again after whatever has ended it. It ends with this process, which closes its input."""

    def __init__(self, file: Path, name: str) -> None:
        self.file, self.name = file, name
        self.process: subprocess.Popen[bytes] | None = None
        self.owner, self.lock = os.getpid(), threading.Lock()

    def start(self) -> None:
        with self.turn():
            pass

    def ask(self, request: Mapping[str, object]) -> Any:
        with self.turn() as process:
            assert process.stdin
            # If it has ended, the lack of an answer says why.
            with contextlib.suppress(OSError):
                process.stdin.write(json.dumps(request, ensure_ascii=False).encode(errors="replace") + b"\n")
                process.stdin.flush()
            answer = json.loads(self.read_line(process))
        if answer["status"] == "failed":
            raise failure(answer["exit_code"], "", answer["message"])
        return answer

    @contextlib.contextmanager
    def turn(self) -> Iterator[subprocess.Popen[bytes]]:
        self.leave_to_parent()
        with self.lock:
            try:
                if self.process is None or self.process.poll() is not None:
                    self.stop()
                    self.process = self.spawn()
                    self.read_line(self.process)
                yield self.process
            except BaseException:
                # After Ctrl-C, the answer that is under way would pass for that of the next request.
                self.stop()
                raise

    def spawn(self) -> subprocess.Popen[bytes]:
        command, pipe = [executable(), "serve", "--", str(self.file)], subprocess.PIPE
        try:
            # In a session of its own, it does not get a Ctrl-C that is meant for something else.
            return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True)
        except OSError as error:
            raise Error(f"cannot run {command[0]}: {error}") from error

    def read_line(self, process: subprocess.Popen[bytes]) -> bytes:
        assert process.stdout and process.stderr
        if (line := process.stdout.readline()).endswith(b"\n"):
            return line
        message = process.stderr.read().decode(errors="replace").strip().removeprefix("error: ")
        raise failure(process.wait(), "", message.replace(str(self.file), self.name))

    def stop(self) -> None:
        self.leave_to_parent()
        process, self.process = self.process, None
        if process is not None:
            with contextlib.suppress(OSError), process:
                process.kill()

    def leave_to_parent(self) -> None:
        """After a fork, two processes on the same pipes would read each other's answers."""
        if self.owner != os.getpid():
            self.process, self.owner, self.lock = None, os.getpid(), threading.Lock()
