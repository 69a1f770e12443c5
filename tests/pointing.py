"""The mouse in a page's plots."""

import numpy as np

DOUBLE_CLICK = 400  # milliseconds, within which Plotly takes two clicks for one


def place(page, panel, x, y=None):
    """Where these coordinates are on the screen; without y, halfway up."""
    page.eval_on_selector(panel, "e => e.scrollIntoView({block: 'center'})")
    script = """e => {
        const { x, y, width, height } = e.querySelector('.nsewdrag').getBoundingClientRect();
        return [[x, y, width, height], e.layout.xaxis, e.layout.yaxis];
    }"""
    (left, top, width, height), *axes = page.eval_on_selector(panel, script)
    shares = [
        0.5
        if at is None
        else ((np.log10(at) if axis["type"] == "log" else at) - low) / (high - low)
        for at, axis in zip((x, y), axes, strict=True)
        for low, high in [axis["range"]]
    ]
    return float(left + shares[0] * width), float(top + (1 - shares[1]) * height)


def click(page, panel, x, y=None):
    page.mouse.move(*place(page, panel, x, y))
    page.wait_for_timeout(150)  # for Plotly to find the point
    page.mouse.down()
    page.mouse.up()
    page.wait_for_timeout(DOUBLE_CLICK)


def drag(page, panel, start, stop):
    """From one pair of coordinates to another."""
    ends = [place(page, panel, *each) for each in (start, stop)]
    page.mouse.move(*ends[0])
    page.mouse.down()
    page.mouse.move(*ends[1], steps=5)
    page.mouse.up()
    page.wait_for_timeout(DOUBLE_CLICK)


def hover(page, panel, x, y):
    """The label that shows when the mouse points at these coordinates."""
    page.mouse.move(*place(page, panel, x, y))
    return page.locator(f"{panel} .hovertext").text_content().replace("−", "-")


def shown_range(page, panel, axis="x"):
    return page.eval_on_selector(panel, f"e => e.layout.{axis}axis.range")


def curve(page, panel, name):
    """The x and the y of the curve of this name, with NaN where it is broken."""
    script = "(e, name) => e.data.filter((c) => c.name === name).map((c) => [c.x, c.y])[0]"
    return np.array(page.eval_on_selector(panel, script, name), dtype=float)
