import pytest
from matplotlib.figure import Figure

import jumpstats as js
from jumpstats.report import style
from jumpstats.report.plan_plot import plan_figure


def numbers_on(axis):
    low, high = axis.get_view_interval()
    labels = axis.get_ticklabels(which="both")
    ticks = [*axis.get_majorticklocs(), *axis.get_minorticklocs()]
    return [
        x for x, label in zip(ticks, labels, strict=True) if label.get_text() and low <= x <= high
    ]


def test_the_plot_of_a_counted_cumulant_has_numbers_and_no_close_up():
    counter = js.detectors.Integrating("100us", [30e3, 30], [1])
    model = js.Model(js.optics.two_state_dot(346, 334), detector=counter)
    planned = js.plan_cumulant(model, 3, "12ms", 0.05, corrected=False)
    for ax in plan_figure(planned, figure=Figure()).axes:
        low, high = ax.get_ylim()
        assert high > 10 * low
        assert min(len(numbers_on(ax.xaxis)), len(numbers_on(ax.yaxis))) >= 2


@pytest.mark.parametrize("limits", [(65, 95), (0.3, 0.45), (2.5, 9), (6, 45), (3, 4000)])
def test_a_logarithmic_axis_has_numbers_at_any_range(limits):
    ax = Figure().subplots()
    style.log_axis(ax.yaxis)
    ax.set_ylim(limits)
    assert 2 <= len(numbers_on(ax.yaxis)) <= 9
