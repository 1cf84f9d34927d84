import numpy as np
from hypothesis import given

from riftline.analyses.cohesive import find as cohesive
from tests.support import naive
from tests.support.graphs import edge_lists, matrix_of, workspace_of


def atoms(matrix, counted):
    return {k: found for k, found in naive.atoms(matrix, counted).items() if found}


@given(edge_lists())
def test_photon_follows_its_definition(edges):
    workspace = workspace_of(edges)
    matrix = matrix_of(workspace.graph)
    unbalanced = atoms(matrix, [False, True, False, True])
    high = [k for k in unbalanced if k >= 0.6 * max(unbalanced)]
    gone = list({node for k in high for atom in unbalanced[k] for edge in atom for node in edge})
    matrix[gone], matrix[:, gone] = 0, 0
    balanced = atoms(matrix, [True, False, True, False])

    answer = cohesive.find(workspace, "photon")
    highest = max(balanced, default=0)
    assert answer.details == {"filtered_nodes": len(matrix) - len(gone), "max_atom_number": highest}
    if highest:
        tops = [np.unique(list(atom)).tolist() for atom in balanced[highest]]
        assert answer.findings[0].nodes.tolist() in tops
    else:
        assert not answer.findings
