"""The noise beyond the calibration's, its fit, and the comparison with the paper's device."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from compare_with_device import compare_with_device
from hardware_cases import experiment
from scipy import stats

from suture._base.storage import read_table, write_table
from suture.circuits.native import x
from suture.hardware.emulator import Emulator, _phases
from suture.hardware.local import LocalSampler
from suture.hardware.noise import Noise, Readout
from suture.hardware.rounds import conduct
from suture.hardware.routed import Routed, Routes
from suture.hardware.snapshot import marrakesh
from suture_paper.claims import device
from suture_paper.device_comparison import COMPARISON, DEATH_LAW
from suture_paper.figures import hardware_device
from suture_paper.noise_fit import Probe, measured_counts
from suture_paper.tables import NotRunError, Tables

DIGEST = """
import hashlib, numpy as np
from hardware_cases import soft_pack
from suture.hardware.emulator import _phases
from suture.hardware.noise import Noise, Readout
from suture.hardware.routing import route_pack
from suture.hardware.snapshot import marrakesh

routed = route_pack(soft_pack(24, 1), marrakesh(), style="paper", layout="authors").of(0)
noise = Noise(readout_scale=0.7, wait_microseconds=6, crosstalk=0.01, drift=0.3)
parts = Readout(routed, marrakesh()).misreads(noise, 0.3), _phases(np.arange(-9999, 9999) / 999)
print(hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest())
"""


@pytest.fixture
def measured(pytestconfig):
    return yaml.safe_load((pytestconfig.rootpath / "config" / "hardware_measured.yaml").read_text())


def test_each_parameter_acts_as_its_closed_form():
    errors, lengths = ((0.01, 0.02),) * 156, {"x": 10.0}
    flat = replace(marrakesh(), readout_errors=errors, lifetimes=(100.0,) * 156, gate_lengths=lengths)
    readout = Readout(Routed(gates=(x(4), x(4)), start=(4, 5, 6, 50), end=(4, 5, 6, 50)), flat)
    kept = np.exp(-np.array([7, 27, 27, 27]) / 100)  # Qubit 4 is busy for the 20 µs that the others wait.
    relaxing = readout.misreads(Noise(wait_microseconds=7))
    np.testing.assert_allclose(relaxing, np.column_stack([[0.01] * 4, (1 - kept) * 0.99 + kept * 0.02]), rtol=1e-9)
    odd_flips = (1 - 0.98 * 0.8 ** np.array([1, 2, 1, 0])) / 2
    np.testing.assert_allclose(readout.misreads(Noise(crosstalk=0.1))[:, 0], odd_flips)
    np.testing.assert_allclose(readout.misreads(Noise(readout_scale=2, drift=0.5), -1)[0], [0.01, 0.02])
    np.testing.assert_allclose(readout.misreads(Noise(readout_scale=40))[0], [0.4, 0.5])


@pytest.mark.parametrize(("kind", "shots"), [(Emulator, 4000), (LocalSampler, 150)])
def test_drift_moves_the_error_rate_from_job_to_job(kind, shots):
    flat = replace(marrakesh(), readout_errors=((0.25, 0.25),) * 156)
    routes = Routes(device=flat, transitions=(Routed(gates=(), start=(3, 5, 7), end=(3, 5, 7)),))
    backend = kind(routes, np.zeros(6), ["test"], Noise(drift=1))
    flips = np.array([backend.sample(segment, np.zeros((shots, 3), dtype=np.uint8)).sum() for segment in range(6)])
    assert stats.chisquare(flips).pvalue < 1e-6 and (flips < 0.56 * 3 * shots).all()


def test_phases_and_error_rates_are_the_same_bits_without_the_cpus_vector_and_fused_instructions(pytestconfig, capsys):
    angles = np.linspace(-20, 20, 999)
    np.testing.assert_allclose(_phases(angles), np.exp(1j * angles), atol=1e-14)
    features = np._core._multiarray_umath.__cpu_dispatch__
    plain = {"NPY_DISABLE_CPU_FEATURES": " ".join(features), "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-AVX2,-AVX512F"}
    other = subprocess.check_output(
        [sys.executable, "-c", DIGEST], cwd=pytestconfig.rootpath / "tests", env=os.environ | plain, text=True
    )
    exec(DIGEST, {})
    assert capsys.readouterr().out == other


def test_the_fits_closed_form_is_what_the_emulator_samples():
    noise, probe = Noise(readout_scale=1.5, wait_microseconds=4, crosstalk=0.004), Probe(27, shots=4000)
    emulator = Emulator(probe.routes, probe.pack.angles, ["test"], noise)
    design = experiment(arms=[], seeds=1, shots=2000, probe_segments=probe.pack.segments)
    rows = pd.DataFrame(conduct(design, probe.pack, emulator.sample).probe)
    counts = rows.groupby(rows["blocks"].clip(upper=3))["count"].sum()
    assert stats.chisquare(counts, probe.shares(noise) * counts.sum()).pvalue > 1e-3


def test_the_committed_fit_describes_the_probes_and_no_nearby_setting_does_better(pytestconfig, measured):
    fitted = yaml.safe_load((pytestconfig.rootpath / "config" / "hardware_noise.yaml").read_text())
    probes = [(Probe(probe["qubits"], shots=2000), measured_counts(probe)) for probe in measured["probes"]]

    def likelihood(**change):
        return sum(counts @ np.log(model.shares(Noise(**fitted | change))) for model, counts in probes)

    assert len(fitted) <= 4
    for model, counts in probes:
        np.testing.assert_allclose(model.shares(Noise(**fitted)), counts / counts.sum(), atol=0.025)
    changes = [{name: fitted[name] * by} for name in ("readout_scale", "wait_microseconds") for by in (0.9, 1.1)]
    assert all(likelihood(**change) < likelihood() for change in [*changes, {"crosstalk": 0.001}, {"drift": 0.4}])


def compared(folder, measured, *, noise="calibrated"):
    """Made-up tables of the long run: a tenth of the shots are feasible, and three chains die, at 0, 71 and 72."""
    cell = {
        "experiment": "quality",
        "qubits": 72,
        "shots": 64,
        "layout": "path",
        "style": "paper",
        "inputs": "register",
    }
    cell["noise_setting"] = noise
    rounds = [cell | {"segment": t, "arm": "suture_g", "device_shots": 100, "measured_feasible": 10} for t in range(96)]
    runs = [cell | {"arm": "purify", "segments": end, "completed": end == 96} for end in (1, 72, 73, *[96] * 9)]
    for part in ("hardware", "hardware/fitted"):
        for name, rows in {"rounds": rounds, "runs": runs, "probe": []}.items():
            write_table(folder / part / f"{name}.csv", rows)
    files = {"comparison": folder / COMPARISON, "death_law": folder / DEATH_LAW}
    compare_with_device(measured=measured, tables=folder / "hardware", **files)
    return [read_table(file) for file in files.values()]


def test_every_row_of_the_device_is_kept_and_a_prediction_covers_just_its_segments(tmp_path, measured):
    rows, _ = compared(tmp_path, measured)
    assert (rows["quantity"] == "feasible").sum() == len(measured["probes"]) + len(measured["chains"])
    predicted = rows.dropna(subset="emulated_fitted")
    assert predicted["device"].tolist() == [0.103, 3, 0.044, 8]
    assert predicted["emulated_fitted"].tolist() == predicted["emulated_calibrated"].tolist() == [0.1, 2, 0.1, 1]
    section = device.prediction_section(Tables(tmp_path))
    assert "yes (-3%)" in section and "**no** (+127%), in the drift" in section
    assert "in 1 of 1 of the device's chain runs, leaving out the stretch" in device.summary(Tables(tmp_path))
    marks = hardware_device.draw(Tables(tmp_path)).figure.axes[0].lines
    assert set(marks[1].get_xdata()[~np.isnan(marks[1].get_xdata())]) == {0.1}


def test_a_run_with_none_of_the_papers_experiments_keeps_the_devices_figures_and_predicts_nothing(tmp_path, measured):
    for name in ("probe", "rounds", "runs", "fitted/probe", "fitted/rounds", "fitted/runs"):
        write_table(tmp_path / "hardware" / f"{name}.csv", [])
    files = {"comparison": tmp_path / COMPARISON, "death_law": tmp_path / DEATH_LAW}
    compare_with_device(measured=measured, tables=tmp_path / "hardware", **files)
    tables = Tables(tmp_path)
    assert hardware_device.draw(tables).data["emulated_fitted"].isna().all()
    assert "Deaths seen" in device.death_law_section(tables)
    with pytest.raises(NotRunError):
        device.prediction_section(tables)


def test_a_devices_own_run_is_never_shown_as_the_calibrated_emulation(tmp_path, measured):
    assert compared(tmp_path, measured, noise="device")[0]["emulated_calibrated"].isna().all()


def test_the_death_law_agrees_with_chains_that_are_drawn_from_it(tmp_path, measured):
    law = compared(tmp_path, measured)[1].query("emulated == 0 and qubits == 72 and shots == 64").set_index("scope")
    rng = np.random.default_rng(0)
    for scope, shares in {"run, steady": [0.103] * 96, "run": [0.103] * 72 + [0.044] * 24}.items():
        dead = (rng.binomial(64, shares, size=(20_000, 96)) == 0).any(axis=1)
        assert law.loc[scope, "predicted_deaths"] == pytest.approx(12 * dead.mean(), abs=0.12)
    assert law.loc["stretch", "boundaries"].tolist() == [9 * 72 + 8 + 51 + 60, 24 + 1 + 3 + 5 + 6 + 8 + 12 + 13 + 13]
    section = device.death_law_section(Tables(tmp_path))
    # The made-up chains run 1 + 72 + 73 + 9 × 96 segments, at 0.9 ** 64 deaths each.
    assert "only with the fall" in section and "3 of 1,010 segments end a chain, where the law expects 1.2" in section
