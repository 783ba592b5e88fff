"""What users can rely on, read off the installed NRL.

`python surface.py NUMBER SAMPLES` records a release in `version_NUMBER/`: run it once, with that
release installed, on its folder of samples. A recorded folder is never edited afterwards. Its
`models/` holds only the files that are new or changed since the release before.
"""

import argparse
import contextlib
import inspect
import io
import json
import pickle
import shutil
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import pyomo.environ as pyo

import nrl
from nrl.cli.main import build_parser, main

SAVED_MODEL = "purchasing/purchasing.nrl"
EMBEDDED_MODEL = "pyomo/network.nrl"
INFEASIBLE = "var x >= 0, <= 1  constraint need: x >= 2  minimize z: x"
UNBOUNDED = "var x >= 0  maximize z: x"
TIERED = "cost f = all_units(3 from 0, 2 from 10)  var x >= 12, <= 20  minimize z: f(x)"
BUNDLED = "param n = 12  cost f = bundles(1 costs 2, 5 costs 7)  var x >= n  minimize z: f(x)"
ONLY_INCLUDED = {"routing.nrl"}
MODEL_FILES = (".nrl", ".csv", ".xlsx")


def stored(version):
    return Path(__file__).with_name(f"version_{version}")


def gather_models(version, folder):
    """Put a release's samples together in a folder, from what it and those before it stored."""
    for each in range(1, version + 1):
        shutil.copytree(stored(each) / "models", folder, dirs_exist_ok=True)
    return folder


def json_paths(data, prefix=""):
    """Every field of a JSON value, as `costs[].purchases[].count`."""
    if isinstance(data, dict):
        own = {f"{prefix}.{key}" for key in data}
        return own.union(*(json_paths(value, f"{prefix}.{key}") for key, value in data.items()))
    if isinstance(data, list):
        return set().union(*(json_paths(value, f"{prefix}[]") for value in data))
    return set()


def parameters(function):
    """Each parameter's name, kind and default, in order."""
    return [
        [
            each.name,
            each.kind.name,
            "required" if each.default is each.empty else repr(each.default),
        ]
        for each in inspect.signature(function).parameters.values()
    ]


def returned_objects(models):
    """One object of each type that the API hands out."""
    model = nrl.load(models / EMBEDDED_MODEL)
    result = model.solve(duals=True)
    comparison = model.compare(["compact"])
    trunks = nrl.load(models / "trunk_sizing/trunk_sizing.nrl")
    try:
        nrl.loads("minimize z: y")
    except nrl.NrlError as error:
        diagnostic = error.diagnostics[0]
    return {
        "model": model,
        "result": result,
        "values": result["flow"],
        "applied cost": result.costs[0],
        "cost function": nrl.cost("fixed_charge(30, 2)"),
        "indexed cost": model.costs["lease"],
        "comparison": comparison,
        "run": comparison[0],
        "hierarchy": next(iter(trunks.hierarchies.values())),
        "conflict member": nrl.loads(INFEASIBLE).solve().conflict[0],
        "diagnostic": diagnostic,
        "span": diagnostic.span,
    }


def public_names(models):
    """By owner and name: a function's parameters, or None for any other member."""
    owners = {"nrl": (nrl, nrl.__all__)}
    objects = returned_objects(models) | {
        "purchase": nrl.loads(BUNDLED).solve().costs[0].buy[0],
        "tier": nrl.loads(TIERED).solve().costs[0].tiers[0],
    }
    owners |= {name: (each, dir(each)) for name, each in objects.items()}
    return {
        owner: {
            name: parameters(member)
            if inspect.isfunction(getattr(member, "__func__", member))
            else None
            for name in names
            if not name.startswith("_")
            for member in [getattr(holder, name)]
        }
        for owner, (holder, names) in owners.items()
    }


def flags():
    """By command and flag, how many values it takes."""
    commands = next(
        action
        for action in build_parser()._actions
        if isinstance(action, argparse._SubParsersAction)
    )
    return {
        command: {
            flag: action.nargs
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for command, parser in commands.choices.items()
    }


def answer(path):
    with warnings.catch_warnings(action="ignore", category=nrl.NrlWarning):
        found = nrl.load(path).solve().to_dict()
    fields = sorted(json_paths(found))
    return {"status": found["status"], "objective": found["objective"], "fields": fields}


def printed_json(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(printed.getvalue())


def other_json_fields(models):
    model = nrl.load(models / EMBEDDED_MODEL)
    outputs = {
        "duals": model.solve(duals=True).to_dict(),
        "infeasible": nrl.loads(INFEASIBLE).solve().to_dict(),
        "unbounded": nrl.loads(UNBOUNDED).solve().to_dict(),
        "comparison": model.compare(["compact"]).to_dict(),
        "sweep": nrl.loads(BUNDLED).compare(["compact"], sweep={"n": [3, 12]}).to_dict(),
        "inspection": printed_json("inspect", models / EMBEDDED_MODEL, "lease[North, East]"),
    }
    return {name: sorted(json_paths(output)) for name, output in outputs.items()}


def hosts(models):
    """Pyomo models that hold what NRL made. Each has its model's block as `part`, or is it."""
    model = nrl.load(models / EMBEDDED_MODEL)
    plain, linked = pyo.ConcreteModel(), pyo.ConcreteModel()
    plain.part = model.to_block({"lease": "lambda"})
    lines = [("North", "East"), ("East", "South"), ("South", "North")]
    linked.carried = pyo.Var(lines, bounds=(0, 25))
    linked.part = model.to_block(link={"carried": linked.carried})
    for host in (plain, linked):
        host.total = pyo.Objective(expr=host.part.rent)
    return {"model": model.to_pyomo(), "block": plain, "linked_block": linked}


def store_changed_models(version, samples):
    with TemporaryDirectory() as scratch:
        earlier = gather_models(version - 1, Path(scratch))
        for path in samples.rglob("*"):
            if path.suffix not in MODEL_FILES:
                continue
            name = path.relative_to(samples)
            if not (earlier / name).exists() or (earlier / name).read_bytes() != path.read_bytes():
                copy = stored(version) / "models" / name
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)


def record(version, samples):
    folder = stored(version).resolve()
    folder.mkdir()
    store_changed_models(version, samples)
    with contextlib.chdir(samples):  # so that nothing stored names a folder of this machine
        record_outputs(folder, Path())


def record_outputs(folder, models):
    pinned = {
        "answers": {
            path.relative_to(models).as_posix(): answer(path)
            for path in sorted(models.rglob("*.nrl"))
            if path.name not in ONLY_INCLUDED
        },
        "json": other_json_fields(models),
        "names": public_names(models),
        "flags": flags(),
    }
    (folder / "pinned.json").write_text(json.dumps(pinned, indent=1) + "\n", encoding="utf-8")
    result = nrl.load(models / SAVED_MODEL).solve()
    for ending in ("json", "csv", "xlsx"):
        result.write(folder / f"saved_result.{ending}")
    for name, host in hosts(models).items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(host, protocol=4))


if __name__ == "__main__":
    record(int(sys.argv[1]), Path(sys.argv[2]))
