import json
from typing import NamedTuple

import pytest

from robust_capacity.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in a new folder that holds `files`, each with the suffix .csv."""
    monkeypatch.chdir(tmp_path)

    def run(command, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        code = main(command.split())
        return Outcome(code, *capsys.readouterr())

    return run
