"""Where the parser's tables are kept, and when they are trusted."""

import os
import subprocess
import sys
from pathlib import Path

import lark
import pytest

from nrl.grammar import lalr
from tests.support import LEASED_LINES

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.delenv("XDG_CACHE_HOME")
    monkeypatch.setenv("HOME", str(tmp_path))
    return tmp_path


@pytest.fixture
def tables(home):
    """The file of tables, as a copy of the suite's own."""
    path = lalr._cache_folder() / "tables"
    lalr._save(lalr.parser(), path)
    return path


def test_the_tables_are_built_once_and_kept_outside_the_package(home, monkeypatch):
    package = Path(lalr.__file__).parent
    before = set(package.rglob("*"))
    built = lalr.parser.__wrapped__()
    (kept,) = (home / ".cache" / "nrl").iterdir()
    assert kept.stat().st_mode & 0o077 == 0
    assert all(path.suffix == ".pyc" for path in set(package.rglob("*")) - before)
    monkeypatch.setattr(lark.Lark, "__init__", lambda *_, **__: pytest.fail("built again"))
    loaded = lalr.parser.__wrapped__()
    assert (loaded.rules, loaded.options.keep_all_tokens) == (built.rules, True)


def test_a_damaged_file_is_replaced_in_silence(home, capfd):
    lalr.parser.__wrapped__()
    (kept,) = (home / ".cache" / "nrl").iterdir()
    kept.write_bytes(kept.read_bytes()[:1000])
    assert lalr.parser.__wrapped__().rules == lalr._load(kept).rules
    assert capfd.readouterr() == ("", "")


def test_a_file_that_others_can_write_is_not_loaded(tables):
    assert lalr._load(tables)
    tables.chmod(0o666)
    assert lalr._load(tables) is None


@pytest.mark.parametrize(
    ("folder", "mode"), [(".cache", 0o1777), (".cache/nrl", 0o777), (".cache/nrl", 0o770)]
)
def test_a_shared_folder_is_not_used(home, folder, mode):
    assert lalr._cache_folder() == home / ".cache" / "nrl"
    (home / folder).chmod(mode)
    assert lalr._cache_folder() is None


@as_root
def test_what_another_user_owns_is_not_used(tables):
    os.chown(tables, 1234, -1)
    assert lalr._load(tables) is None
    os.chown(tables.parent, 1234, -1)
    assert lalr._cache_folder() is None


@as_root
def test_nothing_is_made_in_the_home_of_another_user(home):
    os.chown(home, 1234, -1)
    assert lalr._cache_folder() is None and not list(home.iterdir())


@pytest.mark.parametrize("name", ["missing", "file"])
def test_there_need_be_no_home(home, monkeypatch, name):
    (home / "file").touch()
    monkeypatch.setenv("HOME", str(home / name))
    assert lalr.parser.__wrapped__().rules == lalr.parser().rules
    assert os.listdir(home) == ["file"]


def test_a_read_only_cache_does_no_harm(home, monkeypatch):
    def refuse(*_, **__):
        raise OSError(30, "Read-only file system")

    folder = lalr._cache_folder()
    monkeypatch.setattr("tempfile.mkstemp", refuse)
    assert lalr.parser.__wrapped__().rules == lalr.parser().rules
    assert not list(folder.iterdir())


def test_processes_may_start_together(home):
    command = [sys.executable, "-m", "nrl", "format", "--check", LEASED_LINES]
    runs = [
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        for _ in range(3)
    ]
    assert [(run.communicate()[1], run.returncode) for run in runs] == [(b"", 0)] * 3
    (kept,) = (home / ".cache" / "nrl").iterdir()
    assert lalr._load(kept)
