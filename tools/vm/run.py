#!/usr/bin/env python3
"""Runs a command of the host's as root in a QEMU guest that has a display device, and prints its output.

The guest sees the host's files, but only its changes in /run/out reach the host. The exit status is
the command's, or 77 if no guest can run here. Without a command, the guest is only prepared.
"""

import argparse
import os
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import monitors
from guest import Guest, Unavailable, prepare

UNAVAILABLE = 77
DRIVERS = {
    "vkms": "modprobe vkms enable_overlay=1 enable_cursor=1 enable_writeback=1",
    "virtio": "modprobe virtio_gpu && stty -F /dev/ttyS1 raw -echo",
    "none": "true",
}


def job_script(gpu: str, command: list[str]) -> str:
    passed_on = [f"{name}={value}" for name, value in os.environ.items() if name.startswith("SURFACE")]
    return "\n".join(
        [
            "set -e",
            "export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root SURFACED_IN_GUEST=1",
            "modprobe swsync",
            DRIVERS[gpu],
            f"cd {shlex.quote(os.getcwd())}",
            shlex.join(["exec", "env", *passed_on, *command]),
        ]
    )


def qemu_command(guest: Guest, private: Path, out: Path) -> list[str]:
    def share(tag: str, path: Path | str, options: str = "") -> list[str]:
        return ["-virtfs", f"local,path={str(path).replace(',', ',,')},mount_tag={tag},security_model=none{options}"]

    return [
        "qemu-system-x86_64",
        # Emulation behaves the same on every host. With a second processor, vkms can stop signalling.
        # QEMU 7.2 can corrupt the flags after cmpxchg16b, which crashes the kernel, so the processor lacks it (cx16).
        *["-accel", "tcg", "-M", "q35", "-cpu", "Nehalem,-cx16", "-smp", "1", "-m", "1536"],
        *["-nodefaults", "-nic", "none", "-display", "none", "-no-reboot", "-serial", f"file:{private}/console"],
        *["-kernel", str(guest.kernel), "-initrd", str(guest.initramfs)],
        # The framebuffer console would turn the display on whenever no other program uses it.
        *["-append", "console=ttyS0 quiet oops=panic panic=-1 mitigations=off no_timer_check "
                     "drm_kms_helper.fbdev_emulation=0"],
        *share("host", "/", ",readonly=on,multidevs=remap"),
        *share("modules", guest.modules, ",readonly=on"),
        *share("out", out),
    ]


def text_of(file: Path) -> str:
    return file.read_text(errors="replace") if file.exists() else ""


def boot(guest: Guest, arguments: argparse.Namespace, private: Path) -> int:
    out: Path = (arguments.out or private / "out").resolve()
    out.mkdir(parents=True, exist_ok=True)
    for name in ("status", "output"):
        (out / name).unlink(missing_ok=True)
    (out / "job").write_text(job_script(arguments.gpu, arguments.command))
    (out / "init").write_text("systemd" if arguments.systemd else "none")
    command = qemu_command(guest, private, out)
    with socket.socket(socket.AF_UNIX) as listener:
        if arguments.gpu == "virtio":
            listener.bind(str(private / "requests"))
            listener.listen()
            threading.Thread(target=monitors.serve, args=(listener, private, out), daemon=True).start()
            command += monitors.qemu_options(private)
        try:
            qemu = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=arguments.timeout)
            trouble = f"the guest ended without a result. {qemu.stderr.decode(errors='replace')}"
        except subprocess.TimeoutExpired:
            trouble = f"the guest was stopped after {arguments.timeout:g} s"
    print(text_of(out / "output"), end="", flush=True)
    if status := text_of(out / "status").strip():
        return int(status)
    print(f"{trouble}\nIts console:\n{text_of(private / 'console')}", file=sys.stderr)
    return 1


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/dev vm", description=__doc__)
    parser.add_argument("--gpu", choices=DRIVERS, default="vkms", help="the guest's display device (default: vkms)")
    parser.add_argument("--out", type=Path, metavar="DIR", help="the folder that the guest sees as /run/out")
    parser.add_argument("--systemd", action="store_true", default="SURFACED_VM_SYSTEMD" in os.environ,
                        help="boot the host's systemd, without its units, and run the command as a service")
    parser.add_argument("--timeout", type=float, default=280, metavar="SECONDS")
    parser.add_argument("command", nargs=argparse.REMAINDER)
    arguments = parser.parse_args()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        guest = prepare()
    except Unavailable as reason:
        print(f"no guest can run: {reason}", file=sys.stderr)
        return UNAVAILABLE
    if not arguments.command:
        return 0
    # Not $TMPDIR, which can be longer than a socket's address.
    with tempfile.TemporaryDirectory(prefix="surfaced-vm-", dir="/tmp") as private:
        return boot(guest, arguments, Path(private))


if __name__ == "__main__":
    sys.exit(main())
