"""Grounds one program after another with clingo's module. `resident.rs` has the protocol."""

import os
import sys

from clingo import BackendType, Control


def ground(folder: str, text: str, arguments: list[str], paths: list[str]) -> str:
    """Writes the ground program to standard output, and returns the messages."""
    messages: list[str] = []
    os.chdir(folder)
    control = Control(arguments, lambda _, message: messages.append(f"{message}\n"))
    control.register_backend(BackendType.Aspif, "/dev/stdout", replace=True)
    for path in paths:
        control.load(path)
    control.add(text)
    control.ground([("base", [])])
    control.solve()
    return "".join(messages).replace("<block>:", "-:")


os.write(1, b"\0\0")
while size := sys.stdin.buffer.readline():
    folder, text, count, *words = sys.stdin.buffer.read(int(size)).decode().split("\0")
    messages = ground(folder, text, words[: int(count)], words[int(count) :])
    sys.stdout.buffer.write(f"\0{messages}\0".encode())
    sys.stdout.buffer.flush()
