import os
import stat

import pytest

from robust_capacity import InputError
from robust_capacity.basics.atomic import atomic_path


def test_the_file_appears_only_when_complete(tmp_path):
    target = tmp_path / "figure.png"
    with atomic_path(target) as temporary:
        temporary.write_text("new")
        assert temporary.suffix == ".png"
        assert not target.exists()
    assert target.read_text() == "new"
    assert list(tmp_path.iterdir()) == [target]


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    target = tmp_path / "figure.png"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(target) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "real.txt", tmp_path / "link.txt"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    with atomic_path(link) as temporary:
        temporary.write_text("new")
    assert link.is_symlink()
    assert target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


@pytest.mark.parametrize(("name", "cause"), [("no/such.png", "does not exist"), ("", "a folder")])
def test_a_bad_path_names_its_cause(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause), atomic_path(tmp_path / name):
        pass
