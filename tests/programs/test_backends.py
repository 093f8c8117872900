import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from harness import (
    BUILD,
    EMULATED,
    LONG,
    ROOT,
    SMALL,
    TANH_DELAY,
    assert_same_bits,
    columns,
    run,
    run_json,
    sweep,
    unbroken,
)

MIXED = (
    SMALL.replace("[10, 20]", "[5, 10, 20]")
    + '[[ov]]\nkind = ["step", "single_slope"]\n[run]\ntolerance = 1e-4\n'
)
NO_GPU = {"CUDA_VISIBLE_DEVICES": ""}


def emulate(output, *words, **scene):
    env = {f"RONDO_EMULATED_{name.upper()}": str(value) for name, value in scene.items()}
    return sweep(MIXED, "--backend", "cuda", *words, output=output, program=EMULATED, env=env)


def test_without_a_gpu_auto_says_why_and_cuda_says_what_is_missing():
    log = sweep(LONG, "--backend", "auto", "--dry-run", env=NO_GPU).stderr
    assert (
        len(re.findall("Using the CPU, because .*(driver|GPU is visible|CUDA support)", log)) == 1
    )
    error = sweep(SMALL, "--backend", "cuda", output="gpu.h5", status=1, env=NO_GPU).stderr
    assert re.search("driver|GPU is visible|CUDA support", error) and "--backend cpu" in error


def test_the_emulated_gpu_agrees_with_the_cpu_whatever_its_devices_and_memory():
    emulate("one.h5")
    assert run_json("info", "one.h5")["device"] == "emulated GPU (GPU 0)"
    sweep(MIXED, "--backend", "cpu")
    for name in ("status", "T", "v_B", "h_min"):
        np.testing.assert_allclose(columns("one.h5")[name], columns()[name], rtol=1e-4, atol=1e-5)

    assert (
        "(GPU 2), emulated GPU (GPU 0)"
        in emulate("two.h5", "--devices", "2,0", devices=3, seed=5).stderr
    )
    emulate("little.h5", memory=200_000)
    emulate("fragmented.h5", largest=30_000)
    for path in ("two.h5", "little.h5", "fragmented.h5"):
        assert_same_bits(path, columns("one.h5"))


def test_a_gpu_that_cannot_serve_says_so():
    options = {"program": EMULATED, "env": {"RONDO_EMULATED_MEMORY": "1000"}}
    assert "out of memory" in sweep(SMALL, "--backend", "cuda", status=1, **options).stderr
    assert "no usable GPU 4" in sweep(SMALL, "--devices", 4, status=2, program=EMULATED).stderr
    assert '"float32"' in sweep(SMALL, "--backend", "cuda", program=EMULATED).stderr


def on_four_gpus(*words, status=0, **faults):
    env = {
        f"RONDO_EMULATED_{name.upper()}": str(value)
        for name, value in ({"devices": 4} | faults).items()
    }
    return sweep(SMALL, "--overwrite", *words, program=EMULATED, env=env, status=status).stderr


def test_a_busy_gpu_is_named_and_skipped_unless_it_was_asked_for():
    log = on_four_gpus("--backend", "cuda", busy=1)
    assert "warning: GPU 1 (emulated GPU) cannot be used" in log and "busy" in log
    assert re.findall(r"\(GPU (\d)\)", log) == ["0", "2", "3"] and columns()["status"].all()
    assert "--devices: GPU 1" in on_four_gpus("--devices", "0,1", busy=1, status=1)
    assert "busy" in on_four_gpus("--backend", "cuda", devices=1, busy=0, status=1)


def test_auto_takes_the_cpu_where_the_driver_cannot_load_the_kernels():
    options = {"program": EMULATED, "env": {"RONDO_EMULATED_STALE": "0"}}
    log = sweep(LONG, "--max-time", 0.2, status=3, **options).stderr
    assert "no machine code for GPU 0" in log and "build again on this machine" in log
    assert run_json("info", "out.h5")["backend"] == "cpu"
    error = sweep(SMALL, "--backend", "cuda", output="gpu.h5", status=1, **options).stderr
    assert "unsupported toolchain" in error and not Path("gpu.h5").exists()


def test_histories_fit_a_gpu_with_little_memory():
    spec = "ring = { cars = 20, a = { from = 2, to = 3, count = 24 }, headway = 2 }\n"
    spec += "ov.kind = 'tanh'\ndriver.delay = 1\nrun = { dt = 0.005, t_max = 3 }\n"
    env = {"RONDO_EMULATED_MEMORY": "2e6"}  # the histories of all rings take 1.5 MB
    sweep(spec, "--backend", "cuda", "--threads", 1, program=EMULATED, env=env)
    np.testing.assert_allclose(columns()["h_max"], unbroken(spec)["h_max"], rtol=1e-9)


def test_a_v100_is_sent_to_a_toolkit_that_knows_it():
    error = on_four_gpus("--backend", "cuda", devices=1, old=0, status=1)
    assert "sm_70" in error and "CUDA 12" in error and "ARCHITECTURES" not in error
    assert "a GPU is skipped" in on_four_gpus("--backend", "cuda", old=2)


def test_no_more_threads_start_than_were_asked_for():
    log = on_four_gpus("--backend", "cuda", "--threads", 1)
    assert "(GPU 0), 1 thread." in log and "only 1 of the 4 GPUs" in log
    assert "(GPU 3), 4 threads." in on_four_gpus("--backend", "cuda", "--threads", 5)


def test_the_version_says_which_back_ends_there_are():
    assert re.search(
        r"CUDA back end: (yes, .*(PTX|sm_)|no, \w).*\nMPI: +(yes|no), \w", run("--version").stdout
    )


def test_auto_takes_the_cpu_for_a_small_sweep():
    assert "would not repay a GPU" in sweep(SMALL, program=EMULATED).stderr
    assert run_json("info", "out.h5")["backend"] == "cpu"


@pytest.mark.skipif("fma" not in Path("/proc/cpuinfo").read_text(), reason="needs a fused x y + z")
def test_auto_shares_a_sweep_with_the_cpu_only_where_the_bits_are_the_same():
    smooth = MIXED.replace('"step", ', "")
    for threads in (1, 4):
        words = ["--devices", 0, "--threads", threads, "--overwrite"]
        assert "(GPU 0) and " in sweep(smooth, *words, program=EMULATED).stderr
        assert_same_bits("out.h5", unbroken(smooth))
    assert "(GPU 0), " in sweep(MIXED, *words, program=EMULATED).stderr


@pytest.mark.skipif("fma" not in Path("/proc/cpuinfo").read_text(), reason="needs a fused x y + z")
@pytest.mark.parametrize(
    ("driver", "is_shared"),
    [
        # These terms are 0 until a jam has formed, so no short trial sees their last bits.
        *(
            (f"acceleration = 'a*(V-v) + max(0, h-3.3)*0.02*{term}'", False)
            for term in ("exp(-v)", "log(h)", "sin(v)", "erf(v)", "sech(v)", "h^0.3")
        ),
        ("acceleration = 'a*(V-v) + max(0, h-3.3)*0.02/h^max(p, 2)'\np = [0, 2.5, 3]", False),
        ("acceleration = 'a*(V-v) + max(0, h-3.3)*0.02/h^p'\np = 3", True),
        ("acceleration = 'a*(V-v) + exp(-k)*tanh(dv)/sqrt(1 + h^2)'\nk = [1, 2]", True),
        ("law = 'idm'", True),
        ("law = 'idm'\ndelta = 2", False),
        ("law = 'idm'\ndelta = 2\nmax_decel = 8", True),  # as a program it is multiplied out
    ],
)
def test_the_cpu_helps_only_with_a_law_that_calls_no_library(driver, is_shared):
    ring = "cars = 5\nheadway = 20" if "idm" in driver else "cars = 5\nheadway = 2\na = 1"
    law = "" if "idm" in driver else "[ov]\nkind = 'tanh'\n"
    law += "[driver]\n" + "law = 'formula'\n" * ("idm" not in driver) + driver
    log = sweep(f"[ring]\n{ring}\n{law}\n", "--devices", 0, program=EMULATED).stderr
    assert ("(GPU 0) and " in log) == is_shared


def kernels_left_out(program):
    """Those in the program's table of symbols that the emulator has not seen launched."""
    symbols = subprocess.check_output(["nm", "-C", "--defined-only", program], text=True)
    kernels = re.findall(
        r"^(\w+) . void rondo::cuda::((?!start_)\w+_kernel<.*>)\([^{\n]*$", symbols, re.M
    )
    launched = set(map(int, Path("launches").read_text().split()))
    assert len(kernels) > 200
    return [name for address, name in kernels if int(address, 16) not in launched]


LIKE_AN_H100 = {"RONDO_EMULATED_SIZE": "132", "RONDO_EMULATED_LAUNCHES": "launches"}


@pytest.mark.skipif(not EMULATED.exists(), reason="built without the emulator")
def test_the_tests_launch_every_kernel_on_a_large_gpu():
    tests = BUILD / "tests/emulated_tests"
    run("--gtest_filter=*EveryKernel/cuda*", program=tests, env=LIKE_AN_H100)
    assert kernels_left_out(tests) == []


def test_check_passes_on_every_kernel():
    scene = {"RONDO_EMULATED_DEVICES": "2", "RONDO_EMULATED_BUSY": "0"}
    report = run("check", program=EMULATED, env=scene | LIKE_AN_H100).stdout
    assert kernels_left_out(EMULATED) == []
    assert "emulated GPU (GPU 1), float32" in report and "(baseline), float64" in report
    assert "FAIL" not in report and "All checks passed." in report


@pytest.mark.skipif(
    not shutil.which("qemu-x86_64") or platform.machine() != "x86_64", reason="needs qemu on x86"
)
@pytest.mark.parametrize(
    ("processor", "kernel"), [("qemu64", "baseline"), ("Westmere", "sse4"), ("Haswell", "avx2")]
)
def test_the_same_program_runs_on_an_old_processor(processor, kernel):
    spec = '[ring]\ncars = 10\na = 1\nheadway = 2\n[ov]\nkind = "tanh"\n'
    assert (
        f"({kernel})"
        in sweep(spec, "--backend", "cpu", before=["qemu-x86_64", "-cpu", processor]).stderr
    )
    assert columns()["T"] == pytest.approx(TANH_DELAY[10], rel=1e-5)


def test_no_simd_kernel_shares_a_function_with_the_rest_of_the_program():
    objects = list(BUILD.glob("host/CMakeFiles/rondo_kernel_*.dir/cpu/kernel.cpp.o"))
    assert objects
    for path in objects:
        symbols = subprocess.check_output(["nm", "-C", "--defined-only", path], text=True)
        assert [
            line for line in symbols.splitlines() if line.split()[1] in "TW" and "N_" not in line
        ] == []


def test_the_compiled_gpu_kernels_keep_their_promises():
    if not (
        architectures := re.search(r"machine code for (sm_\d+ )*sm_(\d+)", run("--version").stdout)
    ):
        pytest.skip("built with no machine code for a GPU")
    result = subprocess.run(
        [sys.executable, ROOT / "bench/gpu_report.py", BUILD, architectures[2]],
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert "| warp 7 | tanh | float32 |" in result.stdout
