"""What more scenarios buy the look-ahead: `python experiments/cost_against_time.py`.

The look-ahead runs through 52 periods of one generated network, and 40 of a larger one, with
several numbers of scenarios. Each point is one path. The script prints the points, and draws them
into `docs/images`.
"""

from pathlib import Path

import numpy as np
from lookahead_trials import decisions

import ecip
from ecip.report import drawing
from ecip.rolling.programs.detail import default_scenarios

PICTURE = Path(__file__).parents[1] / "docs/images/lookahead-cost-time.svg"
NETWORKS = {
    "4 yards × 3 types": ("random:stations=12:yards=4:types=3:seed=201", 52),
    "10 yards × 3 types": ("random:stations=30:yards=10:types=3:seed=202", 40),
}
COUNTS = (1, 2, 4, 12, 30)


def main():
    with drawing.house_style():
        figure, (axes,) = drawing.panels()
        handles = {}
        for index, (name, (source, periods)) in enumerate(NETWORKS.items()):
            default = default_scenarios(ecip.load_instance(source))
            points = {}
            for count in sorted({*COUNTS, default}):
                run = decisions(source, periods, count)
                points[count] = seconds, gap = np.mean(run["seconds"]), run["gap"]
                print(f"{name}, {count} scenarios: {gap:.2%}, {seconds:.3f} s", flush=True)
                axes.annotate(count, points[count], xytext=(5, 7), textcoords="offset points")
            style = drawing.look(index) | {"marker": "."}
            (handles[name],) = axes.plot(*zip(*points.values(), strict=True), **style)
            (ring,) = axes.plot(*points[default], "ko", markersize=11, fillstyle="none")
        axes.set(xscale="log", ylabel="cost above hindsight")
        axes.set_xlabel("CPU seconds a decision; each point shows its number of scenarios")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.margins(0.1)
        axes.set_ylim(bottom=0)
        drawing.as_percent(axes.yaxis)
        drawing.legend(figure, handles | {"the default": ring})
        drawing.Gallery().save(figure, PICTURE)


if __name__ == "__main__":
    PICTURE.parent.mkdir(exist_ok=True)
    main()
