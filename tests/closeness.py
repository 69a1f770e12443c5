from functools import partial

from numpy.testing import assert_allclose

# NumPy takes NaN to equal NaN, so two results that both failed would agree.
assert_close = partial(assert_allclose, equal_nan=False)
