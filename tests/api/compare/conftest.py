import pytest

from nrl.compare.task import Task
from tests.api.compare.studies import write_study


@pytest.fixture
def study(tmp_path, monkeypatch):
    """The current folder, with `m.nrl` and its instances in `data/`."""
    write_study(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def solved(monkeypatch):
    """The tasks that this process has solved."""
    tasks, solve = [], Task.solve
    monkeypatch.setattr(Task, "solve", lambda task: tasks.append(task) or solve(task))
    return tasks
