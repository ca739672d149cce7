"""The last release, unpacked from git, so that a benchmark can measure it in the same run."""

import io
import json
import os
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

RELEASE = "cfae2ef"
CHECKOUT = Path(__file__).parents[1]


@cache
def _unpacked():
    """The folder lasts as long as the process. ECIP_RELEASE may name one that is there already."""
    scratch = TemporaryDirectory()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(scratch.name, filter="data")
    return scratch


def release_folder():
    return Path(os.environ.get("ECIP_RELEASE") or _unpacked().name)


def printed_by(folder, script, *arguments):
    """The JSON that a script prints, when it takes the package from that folder."""
    environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, str(script), *map(str, arguments)]
    return json.loads(subprocess.check_output(command, env=environment))
