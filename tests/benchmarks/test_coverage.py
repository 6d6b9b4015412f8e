"""The script behind the coverage table."""

import pytest
from scipy import stats

from benchmarks import coverage


def test_the_quick_run_prints_a_full_table(capsys):
    coverage.main(["--quick"])
    header, _, *rows = (
        line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()
    )
    first, *_ = (dict(zip(header, row, strict=True)) for row in rows)
    capacity = 1 - stats.entropy([0.1, 0.9], base=2)
    assert float(first["capacity"]) == pytest.approx(capacity, abs=5e-4)
    width = float(first["upper"]) - float(first["lower"])
    assert float(first["width"]) == pytest.approx(width, abs=2e-3)
