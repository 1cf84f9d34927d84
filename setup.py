"""Lays the four source folders out under one import name. The rest is in pyproject.toml."""

from setuptools import find_packages, setup

FOLDERS = {
    "riftline": "pipeline",
    "riftline.kernels": "kernels",
    "riftline.partitioning": "partitioning",
    "riftline.storage": "storage",
}

inner = [f"{name}.{found}" for name, folder in FOLDERS.items() for found in find_packages(folder)]
setup(package_dir=FOLDERS, packages=[*FOLDERS, *inner])
