"""The tables of the paper's experiments: `python experiments/paper_tables.py FOLDER`.

`ecip reproduce --out FOLDER` runs section 6 of Chen et al. (2022) again, from the sweep files in
`experiments/paper`. It makes 10 runs for each point, resumes if it is stopped, and writes every
figure into `report.html`. T is the number of periods in the sample, and σ/μ the setting `cv`. The
paper leaves some things open, and
[the steady model](../concepts/steady.md#how-we-read-the-paper) says how we read them.

Most of the RMSE comes from the stations that should lease, since equation (8) hands them whatever
stock is left. Scenario 2 rises at σ/μ = 1/2 because negative draws become zero, which adds demand.
"""

import shutil
import sys
from pathlib import Path

from manual.markdown import DOCS, table

import ecip
from ecip.report.blocks import Grid, Heading, Picture, Text
from ecip.report.drawing import Gallery
from ecip.report.study.paper import paper_blocks
from ecip.study.paper.claims import judge
from ecip.study.paper.experiments import SWEEPS, Experiments


def paragraphs(blocks):
    """Of the pictures, only the first is shown."""
    first_picture = next(block for block in blocks if isinstance(block, Picture))
    for block in blocks:
        if block is first_picture:
            yield f"![{block.caption}](../images/fig10.png)"
        elif isinstance(block, Heading):
            yield f"### {block.text}"
        elif isinstance(block, Text):
            yield block.text
        elif isinstance(block, Grid):
            yield table(block.header, block.rows)


def main(folder):
    sweeps = {name: ecip.load_results(folder / "sweeps" / name) for name in SWEEPS}
    if any(results.missing or results.failures for results in sweeps.values()):
        sys.exit(f"{folder} is not complete: run ecip reproduce again")
    found = Experiments(sweeps, quick=False)
    print("\n\n".join(paragraphs(paper_blocks(found, judge(found), Gallery()))))
    shutil.copyfile(folder / "fig10.png", DOCS / "images" / "fig10.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
