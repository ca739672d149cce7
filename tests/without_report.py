"""This program is `python -m ecip`, but that a sweep ends without its report.

Drawing one takes longer than all the runs of a test's sweep.
"""

import sys
from types import SimpleNamespace

from ecip.cli import main

if __name__ == "__main__":
    sys.modules["ecip.report.study.folder"] = SimpleNamespace(write_report=lambda *_: [])
    main()
