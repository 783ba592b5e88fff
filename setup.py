"""Two changes to how Setuptools builds. All other settings are in pyproject.toml.

It builds in a fresh folder. Setuptools never clears `build/`, so a module that was since deleted
or moved would be installed.

An editable install also lays out the package as links, in `build/editable/nrl`. Setuptools joins
the top-level folders with an import hook, which type checkers and editors cannot follow. The hook
stays behind the links, so Python still finds a module that has no link.
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent
LINKS = ROOT / "build" / "editable"


def link_package(folders: dict[str, str]) -> None:
    """Link to each entry of the folder that is `nrl`, and to the folder of each subpackage."""
    entries = (ROOT / folders["nrl"]).iterdir()
    targets = {entry.name: entry for entry in entries if entry.name != "__pycache__"}
    for name, folder in folders.items():
        if name != "nrl":
            targets[name.removeprefix("nrl.")] = ROOT / folder
    package = LINKS / "nrl"
    shutil.rmtree(package, ignore_errors=True)
    package.mkdir(parents=True)
    for name, target in targets.items():
        (package / name).symlink_to(target, target_is_directory=target.is_dir())


class BuildWithLinks(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            return
        try:
            link_package(self.distribution.package_dir)
        except OSError as error:  # Windows makes links only in Developer Mode
            self.warn(f"type checkers will not find `nrl`, since it cannot be linked: {error}")
            return
        wheel = Path(self.get_finalized_command("install").install_lib)
        (wheel / "nrl_links.pth").write_text(f"{LINKS}\n", encoding="locale")


with TemporaryDirectory() as folder:
    setup(cmdclass={"build_py": BuildWithLinks}, options={"build": {"build_base": folder}})
