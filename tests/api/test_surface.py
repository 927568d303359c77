"""Whatever a release offered is still offered. The frozen lists are never edited."""

from pathlib import Path

from surface import surface

import qwmc_qasm as qwmc


def test_no_released_name_flag_or_key_is_dropped(tmp_path):
    releases = list(Path(__file__).parent.glob("surface_*.txt"))
    assert releases
    released = {line for path in releases for line in path.read_text().splitlines()}
    assert sorted(released - surface(tmp_path)) == []


def test_cloud_settings_do_not_stop_a_local_run(caplog):
    estimate = qwmc.run(qwmc.parse("a | b"), seed=1, cloud={"region": "eu-north-1"})
    assert estimate.interval[0] <= 3 <= estimate.interval[1]
    assert "do not apply to local" in caplog.text
