"""What users stored still opens. The files in data/v1 were written by earlier releases."""

import json
import pickle

import dimod
import pytest
from click.testing import CliRunner
from dwave.preprocessing import ScaleComposite
from support import ROOT, TRIANGLE, Recorder, assert_same_model, ground_energy, python

from ringembed import (
    Calibration,
    EmbeddingComposite,
    PenaltyComposite,
    chain_strength,
    embed_sampleset,
    majority_vote_random_ties,
)
from ringembed.cli import main

FOLDER = ROOT / "tests" / "data" / "v1"
BQM = dimod.BQM({"a": 0.5}, TRIANGLE, 0, "SPIN")


def unpickled(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def test_a_sample_set_keeps_its_embedding():
    sampleset = unpickled("sampleset")
    embedding = sampleset.info["embedding_context"]["embedding"]
    assert sampleset.record.energy == pytest.approx(BQM.energies(sampleset))
    assert ground_energy(embedding.embed_bqm(BQM, chain_strength=3)) == ground_energy(BQM)


@pytest.mark.parametrize("name", ["rings", "growing", "graph", "lazy", "fixed"])
def test_a_composite_still_samples(name):
    sampleset = unpickled("composites")[name].sample(BQM, num_reads=64, seed=1)
    assert sampleset.first.energy == ground_energy(BQM)


def test_composites_open_before_anything_is_imported():
    code = "import pickle; print(len(pickle.load(open('composites.pickle', 'rb'))))"
    assert python(code, cwd=FOLDER) == "5"


def test_a_comparison_keeps_its_rows():
    comparison = unpickled("comparison")
    assert [row.rule for row in comparison.rows] == ["scaled", "bond_torque"]
    assert "bond_torque" in repr(comparison)


@pytest.fixture(scope="module")
def second():
    return unpickled("second_release")


def test_the_second_releases_pickles_open_before_anything_is_imported():
    code = "import pickle; print(len(pickle.load(open('second_release.pickle', 'rb'))))"
    assert python(code, cwd=FOLDER) == "6"


def test_the_second_releases_composites_and_functions_work(second):
    for composite in second["composites"].values():
        assert composite.sample(BQM, num_reads=64, seed=1).first.energy == ground_energy(BQM)
    assert len(second["composites"]["graph"].sample(BQM, copies=2)) == 2
    assert second["functions"][:2] == [embed_sampleset, majority_vote_random_ties]
    assert "tune chose" in repr(second["comparison"])
    assert json.loads(second["comparison"].to_json())["rows"][0]["copies"] == 1


def test_the_second_releases_sample_sets_are_whole(second):
    info, bqm = second["calibrated"].info, BQM.relabel_variables({"a": ("a", 1)}, inplace=False)
    found = info["embedding_context"]
    assert found["embedding"].embed_bqm(bqm, found["chain_strength"]) == info["physical_bqm"]
    again = EmbeddingComposite(target="chimera:1").sample(
        bqm, info["calibration"], return_physical=True
    )
    assert_same_model(again.info["physical_bqm"], info["physical_bqm"])
    assert "chain strength" in second["warned"].info["warnings"][0]["message"]


@pytest.fixture(scope="module")
def third():
    return unpickled("third_release")


def test_the_third_releases_used_composites_and_functions_work(third):
    for composite in third["composites"].values():
        assert composite.sample(BQM, num_reads=64, seed=1).first.energy == ground_energy(BQM)
    assert third["composites"]["fixed"].embedding.chain_strength.keys() == set("abc")
    assert third["functions"] == [
        chain_strength.length_dependent,
        chain_strength.local_torque,
        chain_strength.bond_torque,
    ]
    assert [row.rule for row in third["comparison"].rows] == ["bond_torque", "tune"]


@pytest.mark.parametrize("name", ["tuned", "rounded"])
def test_the_third_releases_sample_sets_repeat_their_model_also_when_stored_again(name, third):
    for sampleset in (
        third["samplesets"][name],
        pickle.loads(pickle.dumps(third["samplesets"][name])),
    ):
        found = sampleset.info["embedding_context"]
        sent = found["embedding"].embed_bqm(BQM, found["chain_strength"])
        assert sent == sampleset.info["physical_bqm"]


@pytest.fixture(scope="module")
def fourth():
    stored = unpickled("fourth_release")
    return stored | {"cqm": dimod.CQM.from_file(stored["cqm"])}


def test_the_fourth_releases_composites_work(fourth):
    for composite in fourth["composites"].values():
        assert composite.sample(BQM, num_reads=64, seed=1).first.energy == ground_energy(BQM)
    for composite in fourth["penalty_composites"].values():
        assert composite.sample_cqm(fourth["cqm"], num_reads=64, seed=1).record.is_feasible.any()
    assert "feasible" in repr(fourth["comparison"])


def test_stored_penalties_give_the_same_binary_model(fourth):
    penalties = fourth["samplesets"]["plain"].info["penalties"]
    bqm, invert = PenaltyComposite().to_bqm(fourth["cqm"], penalties=penalties)
    assert list(bqm.variables) == list(fourth["bqm"].variables)
    assert_same_model(bqm, fourth["bqm"])
    ones = dict.fromkeys(bqm.variables, 1)
    assert invert(ones) == fourth["invert"](ones) == dict.fromkeys("xyzsfpq", 1) | {"n": 9, "m": 20}


def test_a_calibration_of_a_full_target_sends_all_its_copies_again(third):
    calibration, info = (
        Calibration.load(FOLDER / "calibration_full.json"),
        third["samplesets"]["copies"].info,
    )
    assert calibration == third["calibration"] == info["calibration"]
    again = third["composites"]["plain"].sample(
        BQM, calibration, copies="max", return_physical=True
    )
    assert_same_model(again.info["physical_bqm"], info["physical_bqm"])


@pytest.mark.parametrize(("scale_aware", "factor"), [(True, 1), (False, 100)])
def test_a_calibration_with_a_bond_scale_follows_the_childs_units(scale_aware, factor):
    calibration, child = Calibration.load(FOLDER / "calibration_bond_scale.json"), Recorder()
    sampler = EmbeddingComposite(
        ScaleComposite(child) if scale_aware else child, scale_aware=scale_aware
    )
    sampler.sample(100 * BQM, calibration, copies=2).resolve()
    for copy in calibration, *calibration["other_copies"]:
        ((p, q, strength),) = copy["bonds"]
        assert child.bqm.quadratic[p, q] == pytest.approx(-factor * strength)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "scale", "target"),
    [
        ("calibration", 1, "chimera:1"),
        ("calibration_rings", 1, "ring"),
        ("calibration_scale_aware", 100, "chimera:1"),
    ],
)
def test_a_calibration_file_is_whole_and_sends_its_own_bonds(name, scale, target, tmp_path):
    calibration = Calibration.load(FOLDER / f"{name}.json")
    calibration.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (FOLDER / f"{name}.json").read_text()
    child = Recorder()
    below = ScaleComposite(child) if scale != 1 else child
    EmbeddingComposite(below, scale_aware=True, target=target).sample(
        scale * BQM, calibration
    ).resolve()
    for p, q, strength in calibration["bonds"]:
        assert child.bqm.quadratic[p, q] == pytest.approx(-strength * (1 + (target == "ring")))


def test_a_calibration_file_that_tells_no_scale_is_refitted():
    calibration, child = Calibration.load(FOLDER / "calibration_scale_aware.json"), Recorder()
    with pytest.warns(UserWarning, match="does not record its scale"):
        EmbeddingComposite(child, target="chimera:1").sample(100 * BQM, calibration)
    ((p, q, _),) = calibration["bonds"]
    assert -300 < child.bqm.quadratic[p, q] < -50

    calibration = Calibration.load(FOLDER / "calibration.json")
    sampler = EmbeddingComposite(ScaleComposite(child), scale_aware=True, target="chimera:1")
    sampler.sample(BQM, calibration, scalar=0.01).resolve()
    ((p, q, strength),) = calibration["bonds"]
    assert child.bqm.quadratic[p, q] == pytest.approx(-0.01 * strength)


@pytest.mark.parametrize(("name", "spins"), [("embedding", 4), ("embedding_rings", 6)])
def test_an_embedding_file_gives_the_same_strengths_even_with_every_coupler_twice(
    name, spins, tmp_path
):
    document = json.loads((FOLDER / f"{name}.json").read_text())
    document["couplers"] += [pair[::-1] for pair in document["couplers"]]
    (tmp_path / "twice.json").write_text(json.dumps(document))
    once, twice = (
        json.loads(
            CliRunner()
            .invoke(
                main,
                [
                    "sample",
                    str(FOLDER / "problem.txt"),
                    "--json",
                    "--seed=1",
                    f"--embedding={path}",
                ],
            )
            .stdout
        )
        for path in (FOLDER / f"{name}.json", tmp_path / "twice.json")
    )
    assert once == twice
    assert (once["num_spins"], once["energy"]) == (spins, ground_energy(BQM))
