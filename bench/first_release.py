"""The first release, built beside this tree from the project's own history."""

import shutil
import subprocess
import sys

from programs import BENCH, BUILD

COMMIT = "6f961b6"
SOURCE = BUILD / "first-release"
RONDO = SOURCE / "build/rondo"
HOST_TIME = SOURCE / "build/host_time"
HOST_TIME_TARGET = f"""
add_executable(host_time "{BENCH}/baseline/host_time.cpp")
target_link_libraries(host_time PRIVATE rondo_core)
"""


def unpack() -> bool:
    """False if this copy has no such history."""
    if (SOURCE / "CMakeLists.txt").exists():
        return True
    archive = subprocess.run(["git", "archive", COMMIT], cwd=BENCH.parent, capture_output=True)
    if archive.returncode != 0:
        return False
    shutil.rmtree(SOURCE, ignore_errors=True)
    SOURCE.mkdir(parents=True)
    subprocess.run(["tar", "-x", "-C", SOURCE], input=archive.stdout, check=True)
    with (SOURCE / "CMakeLists.txt").open("a") as lists:
        lists.write(HOST_TIME_TARGET)
    return True


def build() -> bool:
    """False, with a warning, if it cannot be had."""
    if not unpack():
        print(
            f"warning: commit {COMMIT} is not in this copy's history, so nothing is compared "
            "with the first release; use a full git clone",
            file=sys.stderr,
        )
        return False
    for words in (
        ["-S", ".", "-B", "build", "-G", "Ninja", "-DRONDO_CUDA=OFF", "-DRONDO_MPI=OFF"],
        ["--build", "build", "--target", "rondo_program", "host_time"],
    ):
        subprocess.run(["cmake", *words], cwd=SOURCE, stdout=sys.stderr, check=True)
    return True
