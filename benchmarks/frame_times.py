"""The time of one frame in the kernel, for every explorer: python -m benchmarks.frame_times

At the defaults a frame is timed on new draws, so that no cached run can answer. The worst frame is
the slowest move of one control to an end or another option.
"""

import statistics
import sys
from pathlib import Path

from mclib.ui import Explorer
from tools.contact_sheet import explorers_in
from tools.save_notebooks import NOTEBOOKS
from tools.sweep import positions

DEFAULT_LIMIT, WORST_LIMIT = 100, 500  # milliseconds


def frame_times(explorer: Explorer) -> tuple[float, float]:
    """Return the median frame at the defaults and the slowest frame, in milliseconds."""
    times: list[float] = []
    explorer._view.observe(lambda change: times.append(1000 * change.new["seconds"]), "frame")
    for _ in range(5):
        explorer.new_draws()
    default = statistics.median(times)
    for position in positions(explorer):
        if position.count("=") > 1:  # several controls at once
            del times[-len(explorer.controls) :]
            break
    return default, max(times, default=default)


def main(notebooks: list[Path]) -> None:
    results = []
    for path in notebooks:
        for explorer in explorers_in(path):
            default, worst = frame_times(explorer)
            results.append((default, worst))
            if default > DEFAULT_LIMIT or worst > WORST_LIMIT:
                name = f"{path.stem[:2]} {explorer._drawing.function.__name__}"
                print(f"{name}: {default:.0f} ms at the defaults, {worst:.0f} ms at worst")
    defaults, worsts = zip(*results, strict=True)
    print(
        f"{len(results)} explorers: median {statistics.median(defaults):.0f} ms at the defaults; "
        f"{sum(x > DEFAULT_LIMIT for x in defaults)} over {DEFAULT_LIMIT} ms there, and "
        f"{sum(x > WORST_LIMIT for x in worsts)} over {WORST_LIMIT} ms at worst"
    )


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or NOTEBOOKS)
