"""A tiny study, run in several ways that must all give the same results."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import distributed
import psutil
import pytest
from click.testing import CliRunner

from ringembed import reproduce
from ringembed.cli import main
from ringembed.experiments.study._figures import FIGURES
from ringembed.experiments.study._protocol import PROFILES, Counts, Effort, Profile

EFFORT = Effort(Counts(1, 8), Counts(2, 8))
TINY = Profile("quick", (5, 7), 2, EFFORT, EFFORT, {"linear": 20, "geometric": 10})


def entries(folder):
    _, *lines = (folder / "results.jsonl").read_text().splitlines()
    return sorted((entry["task"], entry["result"]) for entry in map(json.loads, lines))


def count_lines(folder):
    return (folder / "results.jsonl").read_bytes().count(b"\n")


def wait_for_lines(folder, count, running):
    while count_lines(folder) < count:
        assert running()
        time.sleep(0.01)


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """The folder of a whole local run. After it, no more figures are drawn."""
    folder = tmp_path_factory.mktemp("local")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(PROFILES, "quick", TINY)
        result = CliRunner().invoke(
            main, ["reproduce", "--out", str(folder)], catch_exceptions=False
        )
        assert result.stdout.startswith("Estimated cost")
        patch.setattr("ringembed.experiments._reproduce.FIGURES", {})
        yield folder


@pytest.fixture
def unfinished(local, tmp_path):
    """A copy of that run without a quarter of its results, which include every kind of task."""
    lines = (local / "results.jsonl").read_text().splitlines(keepends=True)
    dropped = "binomial-gaussian/N=5", "scale_free-bimodal/N=7"
    kept = (line for line in lines if not any(name in line for name in dropped))
    (tmp_path / "results.jsonl").write_text("".join(kept))
    return tmp_path


def test_it_writes_a_report_with_its_figures(local):
    report = (local / "report.md").read_text()
    assert report.count("**too little data**") == 10
    for name in FIGURES:
        assert f"({name})" in report
        assert (local / name).read_bytes().startswith(b"\x89PNG")


def test_no_energy_is_below_the_ground_state_and_no_read_is_used_twice(local):
    results = dict(entries(local))
    reported = [key for key in results if key.endswith("/report")]
    for key in reported:
        size = int(key.split("/")[1].removeprefix("N="))
        assert (
            results[key]["energy_density"] * size
            >= results[key.partition("/ME")[0]]["ground_energy"] - 1e-9
        )
    repeats = [results[key] == results.get(key.replace("/report", "/choose")) for key in reported]
    assert sum(repeats) < len(reported) / 10


def test_a_killed_run_resumes(local, unfinished):
    code = f"""if True:
        from ringembed import reproduce
        from ringembed.experiments.study._protocol import PROFILES, Counts, Effort, Profile
        PROFILES["quick"] = {TINY!r}
        reproduce(".")
    """
    under_way = count_lines(unfinished) + 20
    with subprocess.Popen([sys.executable, "-c", code], cwd=unfinished) as process:
        wait_for_lines(unfinished, under_way, lambda: process.poll() is None)
        process.kill()
    assert count_lines(unfinished) < count_lines(local)
    before = (unfinished / "results.jsonl").read_bytes().rpartition(b"\n")[0]
    reproduce(unfinished)
    assert (unfinished / "results.jsonl").read_bytes().startswith(before)
    assert entries(unfinished) == entries(local)


def test_dask_gives_the_same_results_though_a_worker_is_killed(local, unfinished):
    under_way = count_lines(unfinished) + 20
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        ThreadPoolExecutor(1) as thread,
    ):
        victim = psutil.Process(cluster.workers[0].pid)
        arguments = [
            "reproduce",
            "--out",
            str(unfinished),
            "--scheduler",
            cluster.scheduler_address,
        ]
        run = thread.submit(main, arguments, standalone_mode=False)
        wait_for_lines(unfinished, under_way, lambda: not run.done())
        victim.kill()
        assert not run.done()
        run.result(timeout=200)
    assert entries(unfinished) == entries(local)


def test_other_settings_and_other_peoples_files_are_refused(local, tmp_path):
    with pytest.raises(ValueError, match="its profile is 'quick', not 'standard'"):
        reproduce(local, "standard")
    (tmp_path / "report.md").write_text("mine")
    with pytest.raises(ValueError, match=r"report\.md would be overwritten"):
        reproduce(tmp_path)


def test_a_standard_folder_of_version_1_resumes_under_its_own_settings(tmp_path, monkeypatch):
    settings = {
        "profile": "standard",
        "seed": 0,
        "sizes": [8, 14, 20, 28, 50, 100],
        "graphs": 10,
        "small": [[6, 64], [20, 256]],
        "large": [[3, 64], [6, 64]],
        "sweeps": {"linear": 5000, "geometric": 1500},
    }
    header = {"format": "ringembed-study", "format_version": 1, "settings": settings}
    (tmp_path / "results.jsonl").write_text(json.dumps(header) + "\n")

    def stop(function, tasks, *_):
        raise RuntimeError(f"the first task has {tasks[0].reads} reads")

    monkeypatch.setattr("ringembed.experiments._runner.run", stop)
    with pytest.raises(RuntimeError, match="has 64 reads"):
        reproduce(tmp_path, "standard")
