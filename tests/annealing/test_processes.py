"""The annealer among threads, forks, signals and other CPUs."""

import multiprocessing
import os
import platform
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import ROOT, python, random_bqm

from ringembed import HeatBathSampler
from ringembed.annealing._shuffles import _lookup_instruction

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def samples(seed):
    bqm = random_bqm(20, seed=0)
    return HeatBathSampler().sample(bqm, num_reads=200, num_sweeps=20, seed=seed).record.sample


def test_users_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(samples, range(8))), [*map(samples, range(8))])


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_it_runs_after_a_fork():
    before = samples(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(samples, [1]).get(60), before)


@posix_only
def test_ctrl_c_ends_a_run_of_hours_and_its_threads():
    code = """if True:
        import os, signal, threading, ringembed
        signal.signal(signal.SIGINT, signal.default_int_handler)
        bqm, sampler = ringembed.problems.scale_free(500, seed=1), ringembed.HeatBathSampler()
        sampler.sample(bqm, num_reads=64)
        for threads in 1, 2:
            timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
            timer.start()
            try:
                hours = {"num_reads": 256, "num_sweeps": 10**9, "num_sweeps_per_beta": 10**7}
                sampler.sample(bqm, num_threads=threads, **hours)
            except KeyboardInterrupt:
                timer.join()
                print(threading.active_count())
    """
    assert python(code).split() == ["1", "1"]


def test_ctrl_c_is_not_lost_in_a_callback_of_the_compiler(tmp_path):
    code = """if True:
        import signal, sys, ringembed
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def press(frame, event, _):
            if event == "call" and frame.f_code.co_name == "_raw_object_cache_notify":
                signal.raise_signal(signal.SIGINT)
        sampler = ringembed.HeatBathSampler()
        sys.setprofile(press)
        try:
            sampler.sample_ising({0: 1}, {})
        except KeyboardInterrupt:
            print("stopped", sampler.sample_ising({0: 1}, {}, beta_range=(1, 50)).first.energy)
    """
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["stopped", "-1.0"]


def test_a_generic_cpu_with_nowhere_to_cache_gives_the_same_samples(tmp_path, capsys):
    (blocked := tmp_path / "file").touch()
    code = """if True:
        import ringembed
        bqm = ringembed.problems.scale_free(30, seed=1)
        sampleset = ringembed.HeatBathSampler().sample(
            bqm, num_reads=16, num_sweeps=30, beta_range=(0.02, 0.5), seed=1
        )
        print(sampleset.record.energy.tolist())
    """
    nowhere = {
        "NUMBA_CACHE_DIR": str(blocked),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }
    exec(code)
    elsewhere = python(code, NUMBA_CPU_NAME="generic", **nowhere)
    assert elsewhere.split() == capsys.readouterr().out.split()


def test_the_compiled_cache_notices_an_edit_to_a_helper(tmp_path):
    shutil.copy(ROOT / "ringembed" / "core" / "_jit.py", tmp_path)
    (tmp_path / "caller.py").write_text(
        "from _jit import jit\nfrom part import part\n@jit\ndef whole(): return part()"
    )
    code = """if True:
        import pathlib, sys
        sys.dont_write_bytecode = True
        for value in 1, 1, 2:
            helper = f"from _jit import helper\\n@helper\\ndef part(): return {value}"
            pathlib.Path("part.py").write_text(helper)
            from caller import whole
            print(whole(), len(whole.stats.cache_hits))
            del sys.modules["caller"], sys.modules["part"], sys.modules["_jit"]
    """
    assert python(code, cwd=tmp_path).splitlines() == ["1 0", "1 1", "2 0"]


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    shutil.copy(ROOT / "ringembed" / "core" / "_jit.py", tmp_path)
    (tmp_path / "caller.py").write_text("from _jit import jit\n@jit\ndef seven(): return 7")
    code = """if True:
        import pathlib, sys
        def call():
            from caller import seven
            del sys.modules["caller"]
            return seven(), len(seven.stats.cache_hits)
        call()
        for suffix in "nbi", "nbc":
            for damaged in lambda data: b"", lambda data: data[:-9], lambda data: data[::-1]:
                (file,) = pathlib.Path().glob(f"**/*.{suffix}")
                file.write_bytes(damaged(file.read_bytes()))
                print(*call(), *call())
    """
    printed = python(code, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    assert printed.splitlines() == 6 * ["7 0 7 1"]


def test_compiling_is_announced_on_a_terminal_and_does_not_count_against_a_timeout(tmp_path):
    code = """if True:
        import sys, networkx as nx, dwave.graphs, ringembed
        from ringembed.core import _jit
        sys.stderr, sys.stdout.isatty, _jit._QUIET_SECONDS = sys.stdout, lambda: True, 0.1
        source, target = nx.gnm_random_graph(60, 140, 2), dwave.graphs.pegasus_graph(6)
        print(len(ringembed.find_embedding(source, target, timeout=2, tries=0, random_seed=1)))
    """
    notice, found = python(code, NUMBA_CACHE_DIR=str(tmp_path)).splitlines()
    assert ("compiling" in notice, found) == (True, "60")


def test_it_runs_without_numbas_private_parts(tmp_path):
    code = """if True:
        import numba.core.caching as caching, numba.core.codegen as codegen, numba, ringembed
        numba.core.dispatcher.Dispatcher.enable_caching = lambda self: None
        del caching.NullCache.flush, codegen.CPUCodegen.magic_tuple
        reads = ringembed.HeatBathSampler().sample_ising({0: 1}, {(0, 1): 1}, num_reads=64, seed=1)
        print(reads.record.energy.max())
    """
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "-2.0"


@posix_only
@pytest.mark.parametrize("dynamics", ["path_integral", "rotor"])
def test_ctrl_c_ends_a_quantum_anneal_of_hours(dynamics):
    code = f"""if True:
        import os, signal, threading, ringembed
        signal.signal(signal.SIGINT, signal.default_int_handler)
        machine = ringembed.SimulatedMachine("advantage", size=6, dynamics="{dynamics}")
        fields = dict.fromkeys(machine.nodelist, 0.1)
        threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            machine.sample_ising(fields, dict.fromkeys(machine.edgelist, 1), num_reads=10_000)
        except KeyboardInterrupt:
            print("stopped")
    """
    assert python(code) == "stopped"


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs LLVM's x86 target")
@pytest.mark.parametrize(
    ("cpu", "features", "size"),
    [
        ("skylake-avx512", "", 64),
        ("skylake-avx512", "+avx512bw,-avx512f", 32),
        ("haswell", "", 32),
        ("generic", "+avx2", 32),
        ("nehalem", "", 16),
        ("generic", "", None),
    ],
)
def test_the_lookup_suits_the_cpu_however_numba_is_told_of_it(cpu, features, size):
    found, instruction = _lookup_instruction("x86_64-unknown-linux-gnu", cpu, features, 64)
    assert (instruction and found) == size
