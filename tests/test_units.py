from fractions import Fraction

import pytest

from jumpstats import InputError
from jumpstats.support.units import (
    hertz,
    seconds,
    show_time,
    show_with_error,
    time_list,
    whole_steps,
)


@pytest.mark.parametrize("typed", ["50us", "50 µs", "50 μs", "5e-5", 5e-5, "0.05ms", 0.1 * 5e-4])
def test_a_time_is_exact_however_it_is_written(typed):
    assert seconds(typed) == Fraction(1, 20_000)


@pytest.mark.parametrize("typed", ["", "50 kHz", "0,5ms", "1e999", float("nan"), True, "-1s", 0])
def test_what_is_no_time(typed):
    with pytest.raises(InputError):
        seconds(typed)


def test_rates_lists_and_steps():
    assert [hertz(text) for text in ("0.346kHz", "346/s", "346000 mHz")] == [346] * 3
    assert time_list("1 us, 2us;4e-6 8 us") == [Fraction(k, 10**6) for k in (1, 2, 4, 8)]
    assert whole_steps(seconds(0.0003), seconds(0.0001)) == 3


def test_showing():
    assert show_time(0.00099999) == "1 ms"
    assert show_with_error(346.43, 1.405) == "346.4 ± 1.4"
    assert show_with_error(15790, 1634) == "15800 ± 1600"
