"""Builds in a fresh folder. All other settings are in pyproject.toml.

Setuptools never clears `build/`, so a module that was since deleted or moved would be installed.
"""

from tempfile import TemporaryDirectory

from setuptools import setup

with TemporaryDirectory() as folder:
    setup(options={"build": {"build_base": folder}})
