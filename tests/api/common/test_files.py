"""A file that is written changes in nothing but its content, and leaves nothing beside it."""

import errno
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import nrl
from nrl.common.files import replacing
from tests.support import run

MODEL = "cost f = fixed_charge(5, 1)\nvar x >= 1, <= 9\nminimize z: f(x)\n"
OLD = "var x>=1"
WRITERS = {
    "old.nrl": ["format"],
    "old.csv": ["solve", "m.nrl", "--output"],
    "old.xlsx": ["solve", "m.nrl", "--output"],
    "old.lp": ["export", "m.nrl"],
    "old.svg": ["inspect", "m.nrl", "f", "--formulation", "auto", "--plot"],
}
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.nrl").write_text(MODEL)


@pytest.fixture
def old():
    (path := Path("old.txt")).write_text(OLD)
    return path


def write(path, text="new"):
    with replacing(Path(path)) as temporary:
        temporary.write_text(text)


@as_root
@pytest.mark.parametrize("name", WRITERS)
def test_owner_group_and_mode_stay(name):
    (path := Path(name)).write_text(OLD)
    os.chown(path, 1234, 5678)
    path.chmod(0o2664)
    assert run(*WRITERS[name], name).status == 0
    status = path.stat()
    assert (status.st_uid, status.st_gid, status.st_mode & 0o7777) == (1234, 5678, 0o2664)
    assert path.read_bytes() != OLD.encode()


@pytest.mark.parametrize("name", WRITERS)
def test_a_read_only_file_is_refused_even_for_root(name):
    (path := Path(name)).write_text(OLD)
    path.chmod(0o444)
    done = run(*WRITERS[name], name)
    assert (done.status, done.out) == (2, "") and "it is read-only" in done.err
    assert path.read_text() == OLD


@as_root
def test_a_file_that_cannot_be_given_away_is_written_in_place(old, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    os.chown(old, 1234, 5678)
    monkeypatch.setattr(os, "chown", refuse)
    write(old)
    assert (old.read_text(), old.stat().st_uid, old.stat().st_gid) == ("new", 1234, 5678)


@pytest.mark.parametrize("text", ["", "new", "longer than the old text"])
def test_hard_links_stay(old, text):
    os.link(old, "twin.txt")
    write(old, text)
    assert Path("twin.txt").read_text() == text
    assert sorted(os.listdir()) == ["m.nrl", "old.txt", "twin.txt"]


def test_extended_attributes_stay(old):
    try:
        os.setxattr(old, "user.origin", b"tender")
    except (AttributeError, OSError):
        pytest.skip("this file system has no extended attributes")
    write(old)
    assert (old.read_text(), os.getxattr(old, "user.origin")) == ("new", b"tender")


def test_a_file_that_has_no_room_to_grow_in_place_is_left_as_it_was(old):
    resource = pytest.importorskip("resource")
    os.link(old, "twin.txt")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        with pytest.raises(nrl.NrlError, match="cannot write"), replacing(old) as temporary:
            temporary.write_text("new" * 100)
            resource.setrlimit(resource.RLIMIT_FSIZE, (50, usual[1]))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert old.read_text() == OLD


def test_a_private_file_is_never_readable_and_a_new_one_is_as_usual(old):
    old.chmod(0o600)
    with replacing(old) as temporary:
        assert temporary.stat().st_mode & 0o777 == 0o600
    write("new.txt")
    assert os.stat("new.txt").st_mode == os.stat("m.nrl").st_mode


def test_a_link_is_followed_to_a_file_that_is_not_there_yet():
    os.symlink("plan.txt", "link.txt")
    write("link.txt")
    assert Path("link.txt").is_symlink() and Path("plan.txt").read_text() == "new"


@pytest.mark.parametrize(
    ("target", "fault"),
    [("pipe", "not a plain file"), ("link.txt", "not a plain file"), ("a/b", "there is no folder")],
)
def test_a_link_to_what_is_no_file_is_refused(target, fault):
    os.mkfifo("pipe")
    os.symlink(target, "link.txt")
    with pytest.raises(nrl.NrlError, match=fault):
        write("link.txt")
    assert Path("link.txt").is_symlink() and Path("pipe").is_fifo()


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_ends_the_process_and_leaves_nothing_behind(name):
    Path("old.xlsx").write_text(OLD)
    os.mkdir("scratch")
    script = f"""if True:
        import signal
        from nrl.cli.main import main
        from nrl.results import workbook
        signal.signal(signal.{name}, signal.SIG_DFL)
        workbook._fill = lambda *_: signal.raise_signal(signal.{name})
        main(["solve", "m.nrl", "--output", "old.xlsx"])
    """
    environment = os.environ | {"TMPDIR": os.path.abspath("scratch")}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (-getattr(signal, name), b"")
    assert sorted(os.listdir()) == ["m.nrl", "old.xlsx", "scratch"] and not os.listdir("scratch")
    assert Path("old.xlsx").read_text() == OLD


def test_the_handlers_of_the_host_stay(old):
    heard = []
    usual = signal.signal(signal.SIGTERM, lambda *_: heard.append("it"))
    before = signal.getsignal(signal.SIGHUP)
    try:
        with replacing(old) as temporary:
            signal.raise_signal(signal.SIGTERM)
            temporary.write_text("new")
    finally:
        signal.signal(signal.SIGTERM, usual)
    assert (heard, old.read_text(), signal.getsignal(signal.SIGHUP)) == (["it"], "new", before)


def test_any_thread_may_write(old):
    with ThreadPoolExecutor() as pool:
        pool.submit(write, old).result()
    assert old.read_text() == "new"
