"""Files that a release wrote or read. They are never rewritten; a new format gets a new folder.

Each sweep.csv is ngspice's run of the stored design's build.cir.
"""

import json
from pathlib import Path

import pytest

import synth

SAMPLES = sorted((Path(__file__).parent / "stored").glob("*/*"))
pytestmark = pytest.mark.parametrize("folder", SAMPLES, ids=lambda path: f"{path.parent.name}-{path.name}")


def stored_result(folder):
    return json.loads((folder / "result.json").read_text(encoding="utf-8"))


def test_a_stored_result_still_holds_its_circuit(folder, tmp_path):
    assert synth.compare(folder, folder / "sweep.csv").passed
    header, *rows = (folder / "sweep.csv").read_text().splitlines()
    detuned = [f"{float(hz) * 1.5},{rest}" for hz, rest in (row.split(",", 1) for row in rows)]
    (tmp_path / "detuned.csv").write_text("\n".join([header, *detuned]))
    assert not synth.compare(folder, tmp_path / "detuned.csv").passed


def test_a_stored_design_file_and_a_results_keys_still_run(folder, monkeypatch):
    monkeypatch.chdir(folder)
    stored = stored_result(folder)
    for result in (synth.design("design.toml"), synth.design(**stored["design"])):
        now = result.to_json()
        assert result.passed
        assert set(stored) <= set(now)
        assert [complex(*pole) for pole in now["poles"]] == pytest.approx(
            [complex(*pole) for pole in stored["poles"]]
        )
