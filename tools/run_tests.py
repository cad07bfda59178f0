#!/usr/bin/env python3
"""Runs each case of the Catch2 programs in Meson build directories in a process of its own.

A crash or a hang then costs one case, and cases run side by side. The last line is the summary.
"""

import argparse
import contextlib
import enum
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree


@dataclass(frozen=True)
class Program:
    label: str
    command: list[str]
    environment: dict[str, str]
    directory: Path


@dataclass(frozen=True)
class Case:
    program: Program
    name: str
    options: list[str]

    def __str__(self) -> str:
        return f"{self.program.label}: {self.name}"


class Verdict(enum.Enum):
    PASSED = "ok"
    FAILED = "FAIL"
    SKIPPED = "skip"


@dataclass(frozen=True)
class Outcome:
    title: str
    verdict: Verdict
    reason: str = ""
    output: str = ""
    seconds: float = 0


class ListingError(Exception):
    """A program did not say which cases it has."""


def is_thread_sanitized(build: Path) -> bool:
    options = json.loads((build / "meson-info" / "intro-buildoptions.json").read_text())
    return any(option["name"] == "b_sanitize" and "thread" in option["value"] for option in options)


def find_programs(build: Path, long_runs: bool, name_the_build: bool, folder: str | None) -> list[Program]:
    listing = subprocess.run(["meson", "introspect", "--tests", build], stdout=subprocess.PIPE, check=True)
    extra = {"SURFACED_LONG_RUNS": "1"} if long_runs else {}
    if is_thread_sanitized(build):
        extra["LD_PRELOAD"] = str(build / "tests" / "libtsan-glib.so")
    return [
        Program(
            label=f"{build.name}/{test['name']}" if name_the_build else test["name"],
            command=test["cmd"],
            environment={**os.environ, **test["env"], **extra},
            directory=Path(test["workdir"] or build),
        )
        for test in json.loads(listing.stdout)
        if folder is None or any(Path(word).is_relative_to(build / folder) for word in test["cmd"])
    ]


def ask(program: Program, *options: str) -> str:
    """The answer to a query. Catch2 2 exits with the number of cases, so only a signal is a failure."""
    try:
        result = subprocess.run(
            [*program.command, *options],
            env=program.environment,
            cwd=program.directory,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=60,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ListingError(str(error)) from error
    if result.returncode < 0 or (result.stderr and not result.stdout):
        raise ListingError(f"{describe_status(result.returncode)}\n{result.stderr}")
    return result.stdout


def literal(text: str) -> str:
    """Escapes what Catch2 would take for an option or for the syntax of a test specification."""
    return re.sub(r'[\\,\[\]"~]|^-', r"\\\g<0>", text)


def find_cases(program: Program, words: list[str]) -> list[Case]:
    version_2 = re.search(r"^version:\s+2\.", ask(program, "--libidentify"), re.MULTILINE) is not None

    def names(*specification: str) -> list[str]:
        if version_2:
            lines = ask(program, "--list-test-names-only", *specification).splitlines()
            return [line[1:-1] if line.startswith('"#') else line for line in lines]
        try:
            listing = ElementTree.fromstring(ask(program, "--list-tests", "--reporter=xml", *specification))
        except ElementTree.ParseError as error:
            raise ListingError(f"it is not a Catch2 program: {error}") from error
        return [name.text or "" for name in listing.iterfind("TestCase/Name")]

    # Without this, version 2 succeeds when a name matches no case.
    options = ["--warn", "NoTests"] if version_2 else []
    cases = [Case(program, name, options) for name in names()]
    if not cases:
        raise ListingError("it has no cases")
    if not words:
        return cases
    tagged = names(",".join(f"[{literal(word)}]" for word in words))
    return [c for c in cases if c.name in tagged or any(word.lower() in str(c).lower() for word in words)]


def describe_status(status: int) -> str:
    return f"killed: {signal.strsignal(-status)}" if status < 0 else f"exit status {status}"


def kill_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


class Runner:
    """Runs cases, from any thread, and leaves none of their processes behind."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._lock = threading.Lock()
        self._running: set[int] = set()
        self._stopped = False

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            for leader in self._running:
                kill_group(leader)

    def run(self, case: Case) -> Outcome:
        start = time.monotonic()
        # A file, not a pipe: a process that outlives the case could hold a pipe open for ever.
        with tempfile.TemporaryFile() as log:
            failure = self._execute(case, log.fileno())
            log.seek(0)
            output = log.read().decode(errors="replace")
        seconds = time.monotonic() - start
        if failure:
            return Outcome(str(case), Verdict.FAILED, failure, output, seconds)
        if skipped := re.search(r"^SKIPPED: (.*)", output, re.MULTILINE):
            return Outcome(str(case), Verdict.SKIPPED, skipped[1], seconds=seconds)
        return Outcome(str(case), Verdict.PASSED, seconds=seconds)

    def _execute(self, case: Case, log: int) -> str | None:
        """Returns how the case failed, if it did."""
        with self._lock:
            if self._stopped:
                return "interrupted"
            process = subprocess.Popen(
                [*case.program.command, *case.options, literal(case.name)],
                env=case.program.environment,
                cwd=case.program.directory,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
            self._running.add(process.pid)
        try:
            status = process.wait(self._timeout)
            return describe_status(status) if status != 0 else None
        except subprocess.TimeoutExpired:
            return f"timed out after {self._timeout:g} s"
        finally:
            with self._lock:
                kill_group(process.pid)
                self._running.remove(process.pid)
            process.wait()


def headline(outcome: Outcome) -> str:
    reason = f" ({outcome.reason})" if outcome.reason else ""
    return f"{outcome.verdict.value:4} {outcome.seconds:6.2f} s  {outcome.title}{reason}"


def report(outcome: Outcome) -> Outcome:
    print(headline(outcome), *(f"    {line}" for line in outcome.output.splitlines()), sep="\n", flush=True)
    return outcome


def summarise(outcomes: list[Outcome]) -> bool:
    """Repeats what needs attention, then prints the totals. Returns whether the run succeeded."""
    print()
    for verdict in (Verdict.SKIPPED, Verdict.FAILED):
        for outcome in outcomes:
            if outcome.verdict is verdict:
                print(headline(outcome))
    if not outcomes:
        print("No test was selected.")
    count = Counter(outcome.verdict for outcome in outcomes)
    skipped = f", {count[Verdict.SKIPPED]} skipped" if count[Verdict.SKIPPED] else ""
    print(f"{count[Verdict.PASSED]} passed, {count[Verdict.FAILED]} failed{skipped}")
    return bool(outcomes) and not count[Verdict.FAILED]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD", help="run only cases with one in their name or tags")
    parser.add_argument("--build", type=Path, action="append", default=[], metavar="DIR", help="a build to test")
    parser.add_argument(
        "--long-runs", type=Path, action="append", default=[], metavar="DIR", help="likewise, with the long runs"
    )
    parser.add_argument("--folder", metavar="DIR", help="run only the programs in this folder of a build")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="cases to run at once")
    parser.add_argument("--timeout", type=float, default=300, metavar="SECONDS", help="for each case")
    arguments = parser.parse_args()
    if not arguments.build and not arguments.long_runs:
        parser.error("name a build directory with --build or --long-runs")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: sys.exit(128 + received))

    builds = [(build, True) for build in arguments.long_runs] + [(build, False) for build in arguments.build]
    cases: list[Case] = []
    outcomes: list[Outcome] = []
    for build, long_runs in builds:
        for program in find_programs(build.resolve(), long_runs, len(builds) > 1, arguments.folder):
            try:
                cases += find_cases(program, arguments.words)
            except ListingError as error:
                outcomes.append(report(Outcome(program.label, Verdict.FAILED, "cannot be listed", str(error))))

    runner = Runner(arguments.timeout)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        try:
            for future in as_completed([pool.submit(runner.run, case) for case in cases]):
                outcomes.append(report(future.result()))
        finally:
            runner.stop()
    return 0 if summarise(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
