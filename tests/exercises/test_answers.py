"""The quick version of `benchmarks.exercise_checks`: every answer, on the seed learners get."""

import pytest

from tests.exercises.catalogue import TOPICS, cases_of, exercises_of

CASES = [case for topic in TOPICS for case in cases_of(topic)]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_check_tells_right_from_wrong(case):
    feedback = case.exercise.check(case.answer())
    assert feedback.attempted
    assert feedback.passed == case.is_right, feedback.message
    assert case.words in feedback.message


@pytest.mark.parametrize("topic", TOPICS)
def test_every_exercise_has_another_right_answer_and_a_wrong_one(topic):
    for name, exercise in exercises_of(topic).items():
        kinds = {case.kind for case in CASES if case.exercise is exercise}
        assert kinds >= {"solution", "right"} and kinds & {"wrong", "slip"}, name
        assert not exercise.check(...).attempted
