import pytest

from riftline.analyses.dispatch import find_answer
from riftline.analyses.registry import ANALYSES
from tests.support.graphs import workspace_of

FRIENDS = [(0, 1, 1), (1, 2, 1), (0, 2, 1)]


@pytest.mark.parametrize("name", ANALYSES)
def test_each_method_has_a_function_of_its_own(name):
    functions = [ANALYSES[name].function_of(method) for method in ANALYSES[name].methods]
    assert all(map(callable, functions))
    assert len(set(functions)) == len(functions)


@pytest.mark.parametrize("name", ANALYSES)
def test_a_method_that_is_not_declared_runs_no_other(name):
    with pytest.raises(KeyError, match="unwired"):
        find_answer(workspace_of([*FRIENDS, (2, 3, -1)], camps=2), name, "unwired")
