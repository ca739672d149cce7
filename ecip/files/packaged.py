"""Folders that stand at the top of the repository, and inside the package in a wheel."""

from pathlib import Path


def packaged(folder: str) -> Path:
    """`folder` is its path in the repository, such as `experiments/paper`."""
    package = Path(__file__).parent.parent
    shipped = package / "_shipped" / folder
    return shipped if shipped.is_dir() else package.parent / folder
