"""`nrl lsp` as a process, spoken to in JSON."""

import os

import psutil
import pytest

from benchmarks.editor_client import Client, Refusal


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("größe #1")
    (folder / "pickle.py").write_text('raise SystemExit("a file of the user was imported")')
    client = Client(folder)
    yield client
    assert client.close() == 0


def place(found):
    start, end = found["range"]["start"], found["range"]["end"]
    return start["line"], start["character"], end["character"]


def test_errors_as_you_type_count_utf16_units(client):
    client.type("typing.nrl", 'var x\r\nparam 𝒳 = "😀e\u0301" let y = typo\r\n')
    (error,) = client.diagnostics("typing.nrl")
    assert place(error) == (1, 26, 30) and "`typo` is not declared" in error["message"]
    client.type("typing.nrl", "var x\r\nlet y = x +")
    assert len(client.diagnostics("typing.nrl")) == 1
    assert "x" in [each["label"] for each in client.ask("completion", "typing.nrl", 1, 99)["items"]]
    client.type("typing.nrl", "var x\r\nlet y = x + 1")
    assert client.diagnostics("typing.nrl") == []


def test_the_data_is_checked_on_opening_on_saving_and_when_it_changes(client):
    table = client.folder / "parts.csv"
    table.write_text("part,need\nbolt,many\n")
    client.type("data.nrl", 'table Parts[part](need) from "parts.csv"')
    (fault,) = client.diagnostics("data.nrl", until=len)
    assert "row 2" in fault["message"] and "`many`" in fault["message"]
    table.write_text("part,need\nbolt,3\n")
    client.save("data.nrl")
    client.diagnostics("data.nrl", until=lambda found: not found)
    assert "1 member" in client.ask("hover", "data.nrl", 0, 8)["contents"]["value"]
    assert client.ask("definition", "data.nrl", 0, 33)["uri"] == client.uri("parts.csv")
    table.unlink()
    changes = [{"uri": client.uri("parts.csv"), "type": 3}]
    client.notify("workspace/didChangeWatchedFiles", {"changes": changes})
    assert "there is no file" in client.diagnostics("data.nrl", until=len)[0]["message"]


def test_a_new_file_that_a_pattern_matches_is_checked(client):
    client.type("bids.nrl", 'table Bids[firm, item](price) from "bid_{firm}.csv"')
    assert "no file matches" in client.diagnostics("bids.nrl", until=len)[0]["message"]
    (client.folder / "bid_Ash.csv").write_text("item,price\nbolt,3\n")
    changes = [{"uri": client.uri("bid_Ash.csv"), "type": 1}]
    client.notify("workspace/didChangeWatchedFiles", {"changes": changes})
    client.diagnostics("bids.nrl", until=lambda found: not found)
    assert client.ask("definition", "bids.nrl", 0, 38)["uri"] == client.uri("bid_Ash.csv")
    with pytest.raises(Refusal, match="also stands in the table's pattern"):
        client.ask("rename", "bids.nrl", 0, 12, newName="vendor")


def test_an_unsaved_include_counts(client):
    client.type("common.nrl", "param rate = 2")
    client.type("main.nrl", 'include "common.nrl"\nlet y = rate')
    assert client.diagnostics("main.nrl") == []
    assert client.ask("definition", "main.nrl", 1, 9)["uri"] == client.uri("common.nrl")
    uses = client.ask("references", "common.nrl", 0, 7, context={"includeDeclaration": False})
    assert [(use["uri"], place(use)) for use in uses] == [(client.uri("main.nrl"), (1, 8, 12))]
    assert client.ask("prepareRename", "main.nrl", 1, 9)["start"] == {"line": 1, "character": 8}
    assert len(client.ask("rename", "main.nrl", 1, 9, newName="fee")["changes"]) == 2
    with pytest.raises(Refusal, match="`y` is already used"):
        client.ask("rename", "main.nrl", 1, 9, newName="y")
    client.type("common.nrl", "param fee = 2")
    assert "`rate` is not declared" in client.diagnostics("main.nrl", until=len)[0]["message"]


def test_outline_and_formatting(client):
    options = {"tabSize": 8, "insertSpaces": False}
    client.type("style.nrl", "var 𝒳 var y\r\n")
    assert [each["name"] for each in client.ask("documentSymbol", "style.nrl")] == ["𝒳", "y"]
    (edit,) = client.ask("formatting", "style.nrl", options=options)
    assert (place(edit), edit["newText"]) == ((0, 6, 7), "\r\n")
    client.type("style.nrl", "var   x >=")
    assert client.ask("formatting", "style.nrl", options=options) is None
    with pytest.raises(Refusal, match="not open"):
        client.ask("hover", "unknown.nrl")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_check_that_hangs_blocks_nothing_and_ends_with_the_server(tmp_path):
    os.mkfifo(tmp_path / "slow.csv")
    client = Client(tmp_path, {"general": {"positionEncodings": ["utf-8"]}})
    client.type("m.nrl", 'table T[k] from "slow.csv"\nparam é = 1 let y = é')
    with open(tmp_path / "slow.csv", "w"):  # which returns once the check is reading it
        assert client.capabilities["positionEncoding"] == "utf-8"
        assert place(client.ask("hover", "m.nrl", 1, 21)) == (1, 21, 23)
        (checker,) = psutil.Process(client.process.pid).children()
        with client.process:
            client.process.kill()
        for _ in range(600):
            if not psutil.wait_procs([checker], 0.1)[1] or checker.status() == psutil.STATUS_ZOMBIE:
                return
    pytest.fail("the check outlived the server")


@pytest.mark.parametrize("name", ["Tender #2", "50%25 off?", os.fsdecode(b"gr\xf6\xdfe")])
def test_rename_reaches_all_of_a_workspace_folder_whatever_its_names(client, tmp_path, name):
    latin = os.fsdecode(b"caf\xe9.nrl")
    (folder := tmp_path / name / "lib").mkdir(parents=True)
    (user := folder.parent / latin).write_text('include "lib/common.nrl"\nlet y = rate')
    event = {"added": [{"uri": folder.parent.as_uri(), "name": "tender"}], "removed": []}
    client.notify("workspace/didChangeWorkspaceFolders", {"event": event})
    (common := folder / "common.nrl").write_text("param rate = 2")
    client.type(str(common), "param rate = 2")
    changes = client.ask("rename", str(common), 0, 7, newName="fee")["changes"]
    assert set(changes) == {common.as_uri(), user.as_uri()}
    with pytest.raises(Refusal, match="already used on line 2 of caf\ufffd"):
        client.ask("rename", str(common), 0, 7, newName="y")
