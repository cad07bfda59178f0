"""Emulates the monitors of a virtio GPU. The guest sends requests over its second serial port.

A request is a line, and its answer is the line "ok" or an error message:

    plug HEAD WIDTH HEIGHT      0 0 unplugs
    screendump HEAD NAME        saves a PPM file as /run/out/NAME
"""

import contextlib
import json
import socket
import struct
from pathlib import Path

HEADS = 2


def qemu_options(private: Path) -> list[str]:
    options = ["-device", f"virtio-gpu-pci,id=gpu,max_outputs={HEADS},xres=640,yres=480"]
    options += ["-qmp", f"unix:{private}/qmp,server=on,wait=off", "-serial", f"unix:{private}/requests"]
    for head in range(HEADS):
        options += ["-vnc", f"unix:{private}/vnc{head},id=vnc{head},display=gpu,head={head}"]
    return options


def connect(path: Path) -> socket.socket:
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(30)
    connection.connect(str(path))
    return connection


def screendump(private: Path, head: int, file: Path) -> None:
    arguments = {"filename": str(file), "device": "gpu", "head": head}
    with connect(private / "qmp") as connection, connection.makefile("r") as answers:
        for command in ({"execute": "qmp_capabilities"}, {"execute": "screendump", "arguments": arguments}):
            connection.sendall(json.dumps(command).encode())
            answer = next(a for a in map(json.loads, answers) if "return" in a or "error" in a)
            if "error" in answer:
                raise ValueError(answer["error"]["desc"])


def plug(private: Path, head: int, width: int, height: int) -> None:
    """QEMU tells the guest of a monitor when a VNC viewer asks for a desktop of its size."""
    with connect(private / f"vnc{head}") as connection, connection.makefile("rb") as answers:
        no_security, shared = b"\x01", b"\x01"
        for heard, reply in ((12, b"RFB 003.008\n"), (2, no_security), (4, shared)):
            answers.read(heard)
            connection.sendall(reply)
        answers.read(struct.unpack(">20xI", answers.read(24))[0])
        set_desktop_size = 251
        connection.sendall(struct.pack(">BxHHBxIHHHHI", set_desktop_size, width, height, 1, 0, 0, 0, width, height, 0))
        answers.read(1)


def serve(listener: socket.socket, private: Path, out: Path) -> None:
    """Returns when the guest has disconnected."""
    with contextlib.suppress(OSError), listener.accept()[0] as guest, guest.makefile("r") as requests:
        for line in requests:
            answer = "ok"
            try:
                match line.split():
                    case ["plug", head, width, height]:
                        plug(private, int(head), int(width), int(height))
                    case ["screendump", head, name]:
                        screendump(private, int(head), out / Path(name).name)
                    case _:
                        answer = "unknown request"
            except (OSError, ValueError, StopIteration, struct.error) as error:
                answer = repr(error)
            guest.sendall(f"{answer}\n".encode())
