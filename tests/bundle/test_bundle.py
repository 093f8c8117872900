"""The bundle of scripts/gpu-bundle, with the emulated back end in place of a GPU."""

import json
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
ARCHIVE = ROOT / "build/rondo-gpu.tar.gz"
C_LIBRARY = re.compile(r"(ld-linux.*|lib(c|m|mvec|dl|rt|pthread|resolv))\.so\.\d$")


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    directory = tmp_path_factory.mktemp("far away")
    subprocess.run(["tar", "xf", ARCHIVE, "-C", directory], check=True)
    return directory / "rondo-gpu"


class Node:
    """A copy of the bundle, whose programs and tools a test may replace by shell scripts."""

    def __init__(self, unpacked, directory):
        self.bundle = Path(shutil.copytree(unpacked, directory / "rondo-gpu", True, None, os.link))
        self.tools, self.scratch, self.out = (directory / name for name in ("bin", "tmp", "out"))
        self.tools.mkdir()
        self.scratch.mkdir()
        self.env = {"PATH": f"{self.tools}:/usr/bin:/bin", "TMPDIR": str(self.scratch)}
        self.env["CUDA_HOME"] = str(directory)  # or a toolkit's real tools would be found
        self.replace(self.tools / "nvidia-smi", "echo 'NVIDIA Stand-in, 100, 580.1, Default, 0'")

    def replace(self, path, script):
        path.unlink(missing_ok=True)
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)

    def start(self, *words):
        command = [self.bundle / "report", self.out, *map(str, words)]
        return subprocess.Popen(command, env=self.env, stderr=subprocess.PIPE, text=True)

    def report(self, *words, status=0):
        process = self.start(*words)
        _, self.errors = process.communicate(timeout=300)
        assert process.returncode == status, self.errors + (self.out / "report.md").read_text()
        assert list(self.scratch.iterdir()) == []
        return self.steps() if status != 2 else None

    def steps(self):
        return json.loads((self.out / "report.json").read_text())["steps"]


@pytest.fixture
def node(unpacked, tmp_path):
    return Node(unpacked, tmp_path)


def rows(step, key):
    return {row["name"]: row.get(key) for row in step["rows"]}


def test_it_is_small_and_has_machine_code_for_an_h100(unpacked):
    assert ARCHIVE.stat().st_size < 50 * 2**20
    version = subprocess.check_output([unpacked / "rondo", "--version"], env={}, text=True)
    assert "machine code for sm_90" in version


def test_its_report_runs_to_the_end_with_nothing_installed(unpacked, tmp_path):
    root = tmp_path / "root"
    shutil.copytree(unpacked, root / "rondo-gpu", symlinks=True)
    programs = [path for path in unpacked.rglob("*") if path.is_file() and os.access(path, os.X_OK)]
    needs = subprocess.check_output(["ldd", *programs], text=True)
    for library in filter(C_LIBRARY.search, set(re.findall(r"(/\S+) \(0x", needs))):
        (root / library[1:]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, root / library[1:])
    for name in ("proc", "dev", "tmp"):
        (root / name).mkdir()
    inside = 'mount --rbind /proc "$0/proc"; mount --rbind /dev "$0/dev"; '
    inside += 'exec env -i "$(command -v chroot)" "$0" "$@"'
    enter = ["unshare", "--map-root-user", "--mount", "sh", "-ec", inside, root]

    # These need a GPU, so it is enough that they find their libraries.
    for name in ("throughput", "plain_kernel", "odeint_thrust"):
        usage = subprocess.run([*enter, f"/rondo-gpu/bench/{name}"], capture_output=True, text=True)
        assert "KIND PRECISION" in usage.stderr
    one_test = "--gtest_filter=*.MatchesTheReferenceRings/baseline"
    passed = subprocess.check_output(
        [*enter, "/rondo-gpu/tests/backend_tests", one_test], text=True
    )
    assert "PASSED  ] 1 test" in passed

    # The emulator is far slower than a GPU, and a test must not depend on this machine's speed.
    words = ["/rondo-gpu/report", "/out", "--emulate", "--minutes", "60"]
    status = subprocess.run([*enter, *words]).returncode
    markdown = (root / "out/report.md").read_text()
    assert status == 0, markdown
    assert sorted(os.listdir(root / "out")) == ["log.txt", "report.json", "report.md"]
    assert (
        "emulated on the CPU" in markdown
        and "All checks passed." in (root / "out/log.txt").read_text()
    )
    steps = json.loads((root / "out/report.json").read_text())["steps"]
    assert [(name, step["result"]) for name, step in steps.items()] == [
        *((name, "passed") for name in ("check", "tests", "sweeps")),
        ("kernels", "passed in part"),
        *((name, "skipped") for name in ("sanitizers", "ncu")),
    ]
    assert min(rows(steps["tests"], "passed").values()) > 30
    assert list(rows(steps["sweeps"], "identical").values()) == [12, 6, 6, 6, 6, 6]
    assert rows(steps["kernels"], "difference")["rondo, dt given, float64"] == 0


@pytest.mark.skipif(not shutil.which("qemu-x86_64"), reason="needs qemu on x86")
def test_its_tests_run_on_an_older_processor(unpacked):
    one_test = "--gtest_filter=*.StepsEveryLawAndKindAsAPlainLoopDoes/sse4"
    command = ["qemu-x86_64", "-cpu", "Westmere", unpacked / "tests/backend_tests", one_test]
    assert "PASSED  ] 1 test" in subprocess.check_output(command, text=True)


def test_it_goes_on_after_a_crash_and_a_hang_and_ends_in_time(node):
    node.replace(node.bundle / "rondo", 'echo "  pass  tanh"; kill -SEGV $$')
    node.replace(
        node.bundle / "tests/backend_tests", "trap '' INT; echo '[       OK ] A'; sleep 99"
    )
    before = time.monotonic()
    steps = node.report("--only", "ncu,tests,check", "--minutes", 0.25, status=1)
    assert time.monotonic() - before < 15
    results = [(name, step["result"]) for name, step in steps.items()]
    assert results == [("check", "failed"), ("tests", "out of time"), ("ncu", "skipped")]
    assert "status 139" in steps["check"]["rows"][0]["note"]
    assert steps["tests"]["rows"][0]["passed"] == 1


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_what_it_has_found_outlives_the_job(node, ending):
    node.replace(node.bundle / "rondo", 'echo "  pass  tanh"')
    node.replace(node.bundle / "tests/backend_tests", "while echo under way; do sleep 0.1; done")
    process = node.start()
    log, deadline = node.out / "log.txt", time.monotonic() + 60
    while not (log.exists() and "under way" in log.read_text()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    process.send_signal(ending)
    assert process.wait(20) == (3 if ending == signal.SIGTERM else -ending)
    assert node.steps()["check"]["result"] == "passed"
    assert node.steps()["sweeps"]["result"] == "not run"


def test_it_keeps_an_earlier_report_and_refuses_bad_options(node):
    node.report("--only", "ncu")
    node.report("--only", "sanitizers")
    assert "ncu" in json.loads((node.out / "earlier-1/report.json").read_text())["steps"]
    node.report("--only", "sweep", status=2)
    assert 'did you mean "sweeps"' in node.errors
    node.report("--minutes", 0, status=2)
    assert "above 0" in node.errors
    node.env["TMPDIR"] += "/absent"
    node.report(status=2)
    assert "set TMPDIR" in node.errors and list(node.steps()) == ["sanitizers"]


def test_it_names_the_ring_that_a_gpu_gets_wrong(node):
    # This GPU gives the drivers a coupling, which shortens T by a tenth.
    real = node.bundle / "tests/real"
    (node.bundle / "tests/rondo-emulated").rename(real)
    script = """case "$*" in *--devices*) grep -q tanh "$2" && echo 'driver.b = 0.1' >>"$2"; esac"""
    node.replace(node.bundle / "tests/rondo-emulated", f'{script}\nexec "{real}" "$@"')
    sweeps = node.report("--emulate", "--only", "sweeps", status=1)["sweeps"]
    assert list(rows(sweeps, "result").values()) == ["failed"] * 3 + ["passed"] * 3
    assert sweeps["rows"][0]["wrong"] > 0 and "differs at a=0.5" in sweeps["rows"][0]["note"]


def test_the_busy_share_is_the_gpus_time_over_the_sweeps(node):
    # A quarter of 0.8 s, across midnight.
    samples = [
        "2027/01/01 23:59:59.600, 0",
        "2027/01/02 00:00:00.400, 25",
        "2027/01/02 00:00:01.000, 0",
    ]
    node.replace(node.tools / "nvidia-smi", "printf '%s\\n' " + " ".join(map(repr, samples)))
    node.replace(
        node.bundle / "rondo",
        'test "$1" = sweep && grep -q "count = 64" "$2" || exit 1; sleep 0.3\n'
        f'exec "{node.bundle}/tests/rondo-emulated" sweep "$2" -o "$4" --backend cpu',
    )
    first = node.report("--only", "sweeps", status=1)["sweeps"]["rows"][0]
    assert first["busy_share"] == pytest.approx(0.2 / first["seconds"])
    assert first["result"] == "passed" and first["compared"] == 4096


def answer(seconds, variance):
    return f"""echo '{{"seconds": {seconds}, "variance": {variance}}}'"""


def test_a_peer_with_a_wrong_answer_has_no_ratio(node):
    quick = f'case "$*" in *quick) {answer(1, 2)};; *) {answer(2, 2)}; esac'
    node.replace(node.bundle / "bench/throughput", quick)
    node.replace(node.bundle / "bench/plain_kernel", answer(0.1, 2.1))
    node.replace(node.bundle / "bench/odeint_thrust", answer(50, 2))
    lacking = "echo \"ModuleNotFoundError: No module named 'cupy'\"; exit 1"
    node.replace(
        node.tools / "python3", f'case "$*" in *diffrax*) {answer(3, 2)};; *) {lacking}; esac'
    )
    kernels = node.report("--only", "kernels", status=1)["kernels"]
    assert rows(kernels, "rate")["rondo, float32"] == 21_120 * 100 * 8192
    assert rows(kernels, "result")["plain kernel, float64"] == "failed"
    assert rows(kernels, "result")["CuPy, in registers, float64"] == "skipped"
    assert "diffrax. rondo is 3.00 times as fast, or 1.50 times" in kernels["findings"][1]
    assert "leaves out: CuPy, in registers; plain kernel" in kernels["findings"][1]

    node.replace(node.bundle / "bench/throughput", f'case "$*" in *cpu) exit 1; esac; {quick}')
    kernels = node.report("--only", "kernels", status=1)["kernels"]
    assert rows(kernels, "result")["rondo, float64"] == "unchecked"
    assert "no ratio" in kernels["findings"][1]


def test_a_sanitizers_finding_is_quoted_though_the_tests_pass(node):
    emulated = f'"{node.bundle}/tests/emulated_tests"'
    fault = "========= Uninitialized __global__ memory read of size 8 bytes"
    node.replace(
        node.tools / "compute-sanitizer",
        f'echo ========= COMPUTE-SANITIZER; for filter; do :; done; {emulated} "$filter"\n'
        f'test "$2" = initcheck || exit 0; echo "{fault}"; exit 1',
    )
    sanitizers = node.report("--only", "sanitizers", status=1)["sanitizers"]
    assert sorted(rows(sanitizers, "result").values()) == ["failed"] + ["passed"] * 3
    assert set(rows(sanitizers, "passed").values()) == {5}
    assert rows(sanitizers, "note")["initcheck"] == fault.lstrip("= ")


def test_the_profilers_metrics_are_read_from_its_table(node):
    metrics = 'for word; do case $word in *,*) echo "$word" | tr , "\\n"; esac; done'
    # The program that is profiled must end too, and so it is run on a few rings.
    target = "until case $1 in */throughput) true;; *) false; esac; do shift; done\n"
    target += '"$1_emulated" "$2" "$3" "$4" 3 "$6" "$7" "$8" "$9"'
    node.replace(node.tools / "ncu", f"{metrics} | sed 's/.*/    &       %     81.25/'\n{target}")
    ncu = node.report("--only", "ncu")["ncu"]
    assert list(rows(ncu, "float64").values()) == [81.25, 81.25]
    node.replace(node.tools / "ncu", "echo '==WARNING== No kernels were profiled.'")
    assert "ncu gave no" in node.report("--only", "ncu", status=1)["ncu"]["rows"][0]["note"]
