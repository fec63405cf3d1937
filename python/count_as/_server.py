"""Processes of the command that stay, and run one command line after another. src/cli/serve has the protocol."""

import contextlib
import os
import struct
import subprocess
import time
import weakref
from collections.abc import Iterator, Sequence

from ._command import environment, executable, failure, warn
from ._errors import Error

HEAD = struct.Struct("<cI")
PIPE_BYTES = 1 << 16

VARIABLES = ("COUNT_AS", "COUNT_AS_GROUNDER", "PATH", "PYTHONPATH", "CLINGOPATH")
"""A process serves only while these are as when it started."""

LONG_SECONDS = 1.0
"""After a longer command, a new start costs little and frees all memory."""

Frame = tuple[bytes, bytes]


def frame(kind: bytes, content: bytes) -> bytes:
    return HEAD.pack(kind, len(content)) + content


class Server:
    """One process. It shares this one's group, so a Ctrl-C also stops the commands that other threads wait for."""

    def __init__(self, words: Sequence[str], key: object) -> None:
        command, pipe = [executable(), "serve", *words], subprocess.PIPE
        try:
            # Buffered pipes have locks, which a fork may leave taken.
            self.process = subprocess.Popen(command, bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe, env=environment())
        except OSError as error:
            raise Error(f"cannot run {command[0]}: {error}") from error
        self.key, self.folder, self.unread = key, b"", bytearray()
        RUNNING.add(self)

    def send(self, request: bytes) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError):
            if (folder := os.getcwdb()) != self.folder:
                self.folder, request = folder, frame(b"d", folder) + request
        rest = memoryview(request)
        # If it has ended, its reply or the lack of one says why.
        with contextlib.suppress(BrokenPipeError):
            while rest:
                rest = rest[self.process.stdin.write(rest) :]

    def receive(self) -> Frame:
        kind, size = HEAD.unpack(self.read(HEAD.size))
        return kind, self.read(size)

    def read(self, size: int) -> bytes:
        assert self.process.stdout and self.process.stderr
        while len(self.unread) < size:
            if not (piece := self.process.stdout.read(PIPE_BYTES)):
                message = self.process.stderr.read().decode(errors="replace").strip().removeprefix("error: ")
                raise failure(self.process.wait(), "", message)
            self.unread += piece
        content = bytes(self.unread[:size])
        del self.unread[:size]
        return content

    def close_pipes(self) -> None:
        for pipe in filter(None, (self.process.stdin, self.process.stdout, self.process.stderr)):
            pipe.close()

    def stop(self) -> None:
        """A signal that it can catch lets it end its grounder first."""
        self.close_pipes()
        self.process.terminate()
        self.process.wait()


RUNNING: "weakref.WeakSet[Server]" = weakref.WeakSet()


def leave_to_parent() -> None:
    """After a fork, two processes on the same pipes would read each other's replies."""
    for server in RUNNING:
        server.close_pipes()
        server.process.returncode = 0


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=leave_to_parent)


class Pool:
    """Each request has a process to itself, so threads do not wait for each other. All may keep one `circuit` loaded."""

    def __init__(self, circuit: str | None = None) -> None:
        self.circuit = circuit
        self.idle: list[Server] = []
        self.close = weakref.finalize(self, stop_all, self.idle)

    def exchange(self, request: bytes, memory_limit: object = None, is_shared: bool = True) -> Iterator[Frame]:
        """The frames of the reply, with all output in the last. Messages become warnings, and a failure an exception."""
        server, start, goes_on = self.take(memory_limit, is_shared), time.monotonic(), False
        streams: dict[bytes, list[bytes]] = {b"o": [], b"m": []}
        try:
            server.send(request)
            while (reply := server.receive())[0] != b"x":
                if reply[0] in streams:
                    streams[reply[0]].append(reply[1])
                else:
                    yield reply
            exit_code, is_alive = reply[1]
            goes_on = bool(is_alive and is_shared and (self.circuit or time.monotonic() - start < LONG_SECONDS))
        finally:
            # After Ctrl-C, the reply that is under way would pass for that of the next request.
            if goes_on and self.close.alive:
                self.idle.append(server)
            else:
                server.stop()
        output, messages = b"".join(streams[b"o"]), b"".join(streams[b"m"]).decode(errors="replace").strip()
        if exit_code != 0:
            raise failure(exit_code, output.decode(errors="replace"), messages.removeprefix("error: "))
        if messages:
            warn(messages.removeprefix("warning: "))
        yield b"o", output

    def take(self, memory_limit: object, is_shared: bool) -> Server:
        key = (memory_limit, *map(os.environ.get, VARIABLES))
        with contextlib.suppress(IndexError):
            while is_shared:
                if (server := self.idle.pop()).key == key and server.process.poll() is None:
                    return server
                server.stop()
        return Server([*["--frugal"] * (memory_limit is not None), "--", *filter(None, [self.circuit])], key)


def stop_all(servers: list[Server]) -> None:
    with contextlib.suppress(IndexError):
        while True:
            servers.pop().stop()


COMMON = Pool()
