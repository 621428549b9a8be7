"""How often the exercise checks are right: python -m benchmarks.exercise_checks [WORD ...]

Right answers are checked on 200 seeds and must always pass. Wrong ones are checked on 100 and must
be refused 99 times or more. The answers are those in tests/exercises.
"""

import argparse
import sys
import time
from unittest import mock

import numpy as np

from mclib.ui import supervision
from tests.exercises.catalogue import TOPICS, Case, cases_of


def wrong_verdicts(case: Case, seeds: int) -> tuple[list[int], bool]:
    """Return the seeds on which the check errs, and whether it uses random numbers at all."""
    answer, errs = case.answer(), []
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        if case.exercise.check(answer, rng=rng).passed != case.is_right:
            errs.append(seed)
        if _unused(rng, seed):  # then every seed would give the same verdict
            return list(range(seeds)) if errs else [], False
    return errs, True


def _unused(rng: np.random.Generator, seed: int) -> bool:
    fresh = np.random.default_rng(seed)
    return rng.random() == fresh.random() and rng.spawn(1)[0].random() == fresh.spawn(1)[0].random()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("words", nargs="*", help="only answers whose name holds one of these")
    parser.add_argument("--seeds", type=int, default=200, help="wrong answers get half as many")
    options = parser.parse_args()
    cases = [case for topic in TOPICS for case in cases_of(topic)]
    cases = [case for case in cases if any(word in case.name for word in options.words or [""])]
    if not cases or options.seeds < 2:
        parser.error("nothing to run: check the words, and that --seeds is at least 2")

    short = 0
    # So that a busy machine makes no answer too slow to check.
    with mock.patch.multiple(supervision, LIMIT_SECONDS=200, QUIET_SECONDS=200):
        for case in cases:
            seeds = options.seeds if case.is_right else options.seeds // 2
            start = time.process_time()
            errs, random = wrong_verdicts(case, seeds)
            failed = len(errs) > (0 if case.is_right else seeds // 100)
            short += failed
            print(
                f"{case.name}: right on {seeds - len(errs)} of {seeds} seeds"
                + (f", {time.process_time() - start:.1f} s" if random else " (not random)")
                + (f"; FALLS SHORT, as on seed {errs[0]}" if failed else ""),
                flush=True,
            )
    print(f"{len(cases) - short} of {len(cases)} answers meet their aim.")
    return int(short > 0)


if __name__ == "__main__":
    sys.exit(main())
