"""Runs clang-tidy on every C++ and CUDA source.

Nearly all of its time goes into the libraries' headers, so sources are checked in groups, each
as one translation unit. A unit has at most one `main`, under that name, since some checks treat it
apart. CUDA is checked as C++, against the emulator's headers.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
KERNEL = "kernel"
MAIN = re.compile(r"^int main\(", re.MULTILINE)
HOST_UNITS = re.findall(r"add_unit\((rondo_\w+) (.*)\)", (ROOT / "host/CMakeLists.txt").read_text())
# By the starts of their sources' paths, of which the longest decides. Private names must differ
# within a unit. The slowest come first.
UNITS = {
    **{name: [f"host/{part}/" for part in parts.split()] for name, parts in HOST_UNITS},
    "interfaces": ["host/cli/", "python/"],
    "tests": ["tests/", "bench/validation/"],
    "peers": ["bench/peers/"],
    "report": ["bench/report/"],
    "cuda": ["cuda/", "tests/emulator/runtime.cpp", "tests/emulator/threads.cpp"],
    "small_programs": ["", "host/cli/no_mpi.cpp", "cuda/absent.cpp"],
    KERNEL: ["host/cpu/kernel.cpp"],
}
KERNEL_FLAGS = ["-DRONDO_KERNEL_SET=kernels", "-DHWY_COMPILE_ONLY_STATIC"]
KERNEL_FLAGS += ["-march=skylake-avx512"] if os.uname().machine == "x86_64" else []


def shared_flags() -> list[str]:
    """Every include directory and definition of the build, but those that would upset the rest."""
    left_out = ("rondo_cuda.dir", "nvcc", "NB_BUILD")
    flags = {f"-I{ROOT}/tests/emulator/include": None, f"-I{ROOT}/tests/emulator": None}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        if not any(part in entry["command"] for part in left_out):
            words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
            wanted = (word for word in words if word.startswith(("-I", "-isystem", "-D")))
            flags.update({word: None for word in wanted if "KERNEL_SET" not in word})
    return ["-std=c++20", "-fsized-deallocation", *flags]


def units() -> dict[str, list[str]]:
    listed = subprocess.check_output(["git", "ls-files", "*.cpp", "*.cu"], cwd=ROOT, text=True)
    unit_of = {start: name for name, starts in UNITS.items() for start in starts}
    sources: dict[str, list[str]] = {name: [] for name in UNITS}
    for source in listed.split():
        sources[unit_of[max(filter(source.startswith, unit_of), key=len)]].append(source)
    # Each further program of a group is a unit of its own.
    for name in UNITS:
        programs = [path for path in sources[name] if MAIN.search((ROOT / path).read_text())]
        for path in programs[1:]:
            sources[name].remove(path)
            sources[f"{name}-{path.replace('/', '-')}"] = [path]
    return sources


def check(name: str, sources: list[str], flags: list[str]) -> bool:
    unit = BUILD / "tidy" / f"{name}.cpp"
    unit.parent.mkdir(exist_ok=True)
    unit.write_text("".join(f'#include "{ROOT / path}"  // NOLINT\n' for path in sources))
    flags = flags + (KERNEL_FLAGS if name == KERNEL else [])
    headers = f"--header-filter=^{ROOT}/(\\./)?(include|host|cuda|python|tests|bench|examples)/"
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", headers]
    result = subprocess.run([*command, str(unit), "--", *flags], capture_output=True, text=True)
    print(result.stdout, end="", flush=True)
    return result.returncode == 0


def main() -> int:
    flags = shared_flags()
    chosen = {
        name: sources
        for name, sources in units().items()
        if name.partition("-")[0] in sys.argv[1:] or not sys.argv[1:]
    }
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(pool.map(lambda name: check(name, chosen[name], flags), chosen))
    count = sum(map(len, chosen.values()))
    print(f"clang-tidy: {count} sources, {passed.count(False)} units with findings")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
