import os
import signal
import subprocess
from pathlib import Path

import pytest

from harness import (
    BUILD,
    EMULATED,
    LONG,
    RONDO,
    ROOT,
    SMALL,
    assert_same_bits,
    columns,
    finished,
    needs_mpi,
    run,
    start_sweep,
    sweep,
    unbroken,
    wait_until,
)


def make_shards(spec, count):
    for index in range(count):
        sweep(spec, "--shard", f"{index}/{count}", output=f"part{index}.h5")
    return [f"part{index}.h5" for index in range(count)]


@pytest.mark.parametrize("count", [5, 13])
def test_merged_shards_have_the_bits_of_one_run(count):
    parts = make_shards(SMALL, count)
    assert {finished(part) for part in parts} == {12 // count, 12 // count + 1}
    run("merge", *reversed(parts), "-o", "out.h5")
    assert_same_bits("out.h5", unbroken(SMALL))


def test_merge_names_a_part_that_is_missing_doubled_or_foreign():
    parts = make_shards(SMALL, 3)
    sweep(SMALL.replace("1.4", "1.5"), "--shard", "2/3", output="other.h5")
    for given, message in (
        (parts[::2], "missing: shard 1/3"),
        ([*parts, parts[1]], "shard 1/3 is given twice"),
        ([*parts[:2], "other.h5"], "other.h5: is from another spec"),
    ):
        assert message in run("merge", *given, "-o", "out.h5", status=2).stderr
    assert not Path("out.h5").exists()


def test_an_unfinished_part_merges_into_a_file_that_resumes():
    sweep(LONG, "--shard", "0/2", output="part0.h5")
    sweep(LONG, "--shard", "1/2", "--max-time", 0.1, output="part1.h5", status=3)
    assert (
        "part1.h5 is unfinished"
        in run("merge", "part0.h5", "part1.h5", "-o", "out.h5", status=3).stderr
    )
    sweep(LONG, "--resume")
    assert_same_bits("out.h5", unbroken(LONG))


@needs_mpi
def test_after_a_rank_dies_any_number_of_ranks_continues():
    job = start_sweep(LONG, "--threads", "1", before=["mpirun", "-n", 2])
    wait_until(finished)
    ranks = Path(f"/proc/{job.pid}/task/{job.pid}/children").read_text().split()
    os.kill(int(ranks[-1]), signal.SIGKILL)
    job.communicate(timeout=60)
    assert job.returncode != 0
    assert_same_bits("out.h5", unbroken(LONG), allow_pending=True)
    assert "in 3 ranks" in sweep(LONG, "--resume", before=["mpirun", "-n", 3]).stderr
    assert_same_bits("out.h5", unbroken(LONG))


@needs_mpi
def test_ranks_stop_and_fail_together_with_one_message():
    mpirun = ["mpirun", "-n", 3]
    assert sweep(LONG, "--max-time", 0.3, before=mpirun, status=3).stderr.count("To continue") == 1
    assert sweep(LONG, before=mpirun, status=2).stderr.count("already exists") == 1
    assert (
        sweep(LONG.replace("cars", "crs"), before=mpirun, status=2).stderr.count("unknown key") == 1
    )


@needs_mpi
def test_each_rank_takes_a_gpu_of_its_own():
    sweep(SMALL, "--backend", "cuda", program=EMULATED, output="alone.h5")
    scene = {
        "program": EMULATED,
        "before": ["mpirun", "-n", 2],
        "env": {"RONDO_EMULATED_DEVICES": "2"},
    }
    log = sweep(SMALL, "--backend", "cuda", "--threads", 1, **scene).stderr
    assert "on emulated GPU (GPU 0), 2 threads in 2 ranks" in log
    assert_same_bits("out.h5", columns("alone.h5"))


@needs_mpi
@pytest.mark.parametrize(
    ("ranks", "part"), [(2, "$OMPI_COMM_WORLD_RANK"), (3, "$((OMPI_COMM_WORLD_RANK % 2))")]
)
def test_ranks_with_other_shards_and_outputs_run_on_their_own(ranks, part):
    Path("spec.toml").write_text(SMALL)
    command = f"{RONDO} sweep spec.toml -o part-{part}.h5 --shard {part}/2"
    run("-c", command, before=["mpirun", "-n", ranks], program="bash")
    run("merge", "part-0.h5", "part-1.h5", "-o", "out.h5")
    assert_same_bits("out.h5", unbroken(SMALL))


def test_ranks_that_cannot_find_each_other_are_told_why_unless_they_have_shards():
    launcher = {"PMI_SIZE": "2"}  # as another MPI's would leave it
    error = sweep(SMALL, env=launcher, status=1).stderr
    assert "started 2 ranks, but MPI sees 1" in error or "this build has no MPI" in error
    sweep(SMALL, "--shard", "1/2", env=launcher)
    assert finished() == 6


@needs_mpi
def test_threads_are_counted_from_the_jobs_cpus():
    cpus = sorted(os.sched_getaffinity(0))[:2]
    assert ", 1 thread." in sweep(SMALL, before=["taskset", "-c", cpus[0]]).stderr
    job = ["taskset", "-c", ",".join(map(str, cpus)), "mpirun", "-n", 2, "--bind-to", "none"]
    assert "2 threads in 2 ranks" in sweep(SMALL, "--overwrite", before=job).stderr


@needs_mpi
def test_the_slurm_examples_run():
    Path("spec.toml").write_text(SMALL)

    def submit(script, *words, **job):
        env = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", **job}
        subprocess.run(
            ["bash", ROOT / "examples/slurm" / script, "spec.toml", *words], env=env, check=True
        )

    submit("mpi.sbatch", "ranks.h5", SLURM_NTASKS="2", SLURM_CPUS_PER_TASK="1")
    for task in "01":
        submit("array.sbatch", "part", SLURM_ARRAY_TASK_ID=task, SHARDS="2")
    run("merge", "part-0.h5", "part-1.h5", "-o", "array.h5")
    for path in ("ranks.h5", "array.h5"):
        assert_same_bits(path, unbroken(SMALL))
