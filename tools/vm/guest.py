"""Prepares the guest's kernel, modules and initramfs from Debian's packages, once, in a cache.

Nothing is installed on the host, and no step needs root.
"""

import fcntl
import hashlib
import lzma
import os
import platform
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

# Debian 12's default kernel has neither udmabuf nor dma-heap.
SERIES = "6.12"
BOOT_MODULES = ["virtio_pci", "9pnet_virtio", "9p", "overlay"]
HERE = Path(__file__).resolve().parent
ENVIRONMENT = {**os.environ, "PATH": os.environ.get("PATH", "/usr/bin") + ":/usr/sbin:/sbin", "LC_ALL": "C"}


class Unavailable(Exception):
    """No guest can run here. The message says why."""


@dataclass(frozen=True)
class Guest:
    directory: Path

    @property
    def kernel(self) -> Path:
        return self.directory / "vmlinuz"

    @property
    def initramfs(self) -> Path:
        return self.directory / "initramfs"

    @property
    def modules(self) -> Path:
        return self.directory / "modules"


def run(*command: str | Path, directory: Path | None = None, feed: bytes = b"") -> bytes:
    result = subprocess.run(command, cwd=directory, env=ENVIRONMENT, input=feed, capture_output=True)
    if result.returncode != 0:
        said = (result.stderr or result.stdout).decode(errors="replace").strip().splitlines()
        said = [line for line in said if "error:" in line.lower()] or said
        raise Unavailable(f"{command[0]} failed while preparing the guest: {' / '.join(said[-4:])}")
    return result.stdout


def check_host() -> None:
    if platform.machine() != "x86_64":
        raise Unavailable(f"the guest runs the host's programs on x86-64, and this is {platform.machine()}")
    for program in ["qemu-system-x86_64", "busybox", "cpio", "depmod", "make", "xz", "apt-get", "dpkg-deb"]:
        if shutil.which(program, path=ENVIRONMENT["PATH"]) is None:
            raise Unavailable(f"{program} is not installed")


def fetch(work: Path) -> str:
    """Unpacks the kernel's packages into `work`, and returns its release."""
    for folder in ("lists/partial", "archives/partial"):
        (work / "apt" / folder).mkdir(parents=True)
    # Lists of our own are never stale, and need no root.
    apt = ["-o", f"Dir::State::lists={work}/apt/lists", "-o", f"Dir::Cache={work}/apt", "-o", "Acquire::Retries=3"]
    subprocess.run(["apt-get", *apt, "update"], env=ENVIRONMENT, capture_output=True)
    # The series is an extra kernel in Debian 12, and the usual one in Debian 13.
    needs = run("apt-cache", *apt, "depends", f"linux-image-{SERIES}-amd64", "linux-image-amd64").decode()
    found = re.search(rf"Depends: linux-image-({re.escape(SERIES)}\.\S+)-amd64", needs)
    if found is None:
        raise Unavailable(f"the package sources have no Linux {SERIES}")
    abi = found[1]
    packages = [f"image-{abi}-amd64", f"headers-{abi}-amd64", f"headers-{abi}-common", f"kbuild-{abi}"]
    run("apt-get", *apt, "download", *(f"linux-{name}" for name in [*packages, f"source-{SERIES}"]), directory=work)
    for package in work.glob("*.deb"):
        run("dpkg-deb", "--extract", package, work)
        package.unlink()
    return f"{abi}-amd64"


def build_test_drivers(work: Path, release: str) -> list[Path]:
    """Debian ships neither vkms nor sw_sync."""
    sources = work / "usr/src"
    tree = f"linux-source-{SERIES}"
    wanted = [f"{tree}/drivers/gpu/drm/vkms", f"{tree}/drivers/dma-buf"]
    run("tar", "--extract", "--use-compress-program=xz -T0", "--file", sources / f"{tree}.tar.xz", *wanted, directory=work)
    headers = sources / f"linux-headers-{release}"
    makefile = headers / "Makefile"
    makefile.write_text(makefile.read_text().replace("/usr/src/", f"{sources}/"))

    vkms, dma_buf = (work / folder for folder in wanted)
    # sw_sync is meant to be built in: as a module it has no trace points, and no names for its files.
    (dma_buf / "sync_trace.h").write_text("#define trace_sync_timeline(timeline)\n")
    debug = dma_buf / "sync_debug.c"
    text = debug.read_text().replace("sync_file_get_name(", "NO_NAME(")
    preamble = '#include <linux/module.h>\n#define NO_NAME(file, text, size) ((void)(text), "")\n'
    debug.write_text(f'{preamble}{text}\nMODULE_LICENSE("GPL");\n')
    (dma_buf / "Makefile").write_text("obj-m := swsync.o\nswsync-y := sw_sync.o sync_debug.o\n")

    options = [f"-j{len(os.sched_getaffinity(0))}", "CONFIG_DRM_VKMS=m", "CONFIG_DEBUG_INFO_BTF_MODULES="]
    for folder in (vkms, dma_buf):
        run("make", "-C", headers, f"M={folder}", *options, "modules")
    return [vkms / "vkms.ko", dma_buf / "swsync.ko"]


def pack_initramfs(work: Path, release: str) -> bytes:
    root = work / "initramfs"
    for folder in ("bin", "modules"):
        (root / folder).mkdir(parents=True)
    shutil.copy(shutil.which("busybox", path=ENVIRONMENT["PATH"]) or "busybox", root / "bin")
    shutil.copy(HERE / "init.sh", root / "init")
    (root / "init").chmod(0o755)
    steps = run("modprobe", "--dirname", work, "--set-version", release, "--show-depends", "--all", *BOOT_MODULES)
    for order, path in enumerate(dict.fromkeys(re.findall(r"^insmod (\S+)", steps.decode(), re.MULTILINE))):
        packed = Path(path).read_bytes()
        (root / f"modules/{order:02}.ko").write_bytes(lzma.decompress(packed) if path.endswith(".xz") else packed)
    names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
    return run("cpio", "--create", "--format=newc", "--owner=0:0", directory=root, feed=names.encode())


def assemble(guest: Guest, work: Path) -> None:
    release = fetch(work)
    if not (work / "lib/modules").exists():
        (work / "lib").symlink_to("usr/lib")
    modules = (work / "lib/modules").resolve()
    (modules / release / "extra").mkdir()
    for driver in build_test_drivers(work, release):
        shutil.copy(driver, modules / release / "extra")
    run("depmod", "--basedir", work, release)

    staged = Guest(work / "guest")
    staged.directory.mkdir()
    staged.initramfs.write_bytes(pack_initramfs(work, release))
    (work / f"boot/vmlinuz-{release}").rename(staged.kernel)
    modules.rename(staged.modules)
    staged.directory.rename(guest.directory)


def prepare() -> Guest:
    """The cached guest, which is made first if these scripts have none yet."""
    check_host()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "surfaced"
    recipe = hashlib.sha256(b"".join((HERE / name).read_bytes() for name in ("guest.py", "init.sh")))
    guest = Guest(cache / f"guest-{recipe.hexdigest()[:12]}")
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with open(cache / "lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not guest.directory.exists():
                print(f"Preparing the guest in {guest.directory}; this takes a minute or two.", file=sys.stderr)
                work = cache / "work"
                shutil.rmtree(work, ignore_errors=True)
                try:
                    assemble(guest, work)
                finally:
                    shutil.rmtree(work, ignore_errors=True)
    except OSError as error:
        raise Unavailable(f"cannot prepare the guest: {error}") from error
    return guest
