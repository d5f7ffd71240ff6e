"""The measures of sparse models, beside the dense kernels and values found otherwise."""

import numpy as np
from pytest import approx

from gentime._flags import Flag
from gentime._numerics.sparse.measures import measure_sparse
from gentime._numerics.stages.measures import ROWS, Rules, measure


def test_a_sample_of_compadre(release, request):
    packed = release("COMPADRE_v.4.0.1")._packed
    values, flags = measure(packed, ROWS, Rules())
    request.getfixturevalue("forced_sparse")
    for row in [*np.unique(flags, return_index=True)[1], *range(0, len(packed), 100)]:
        found, raised = measure_sparse(packed.record(row).suited(), ROWS, Rules())
        assert raised == flags[row], row
        if not raised & Flag.ILL_CONDITIONED:
            assert found == approx({x: values[x][row] for x in ROWS}, rel=1e-8, abs=0, nan_ok=True)
