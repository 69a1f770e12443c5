"""What a command writes, before it is known whether a page or PDFs are wanted of it."""

from dataclasses import dataclass
from typing import Any

from jumpstats.report import page
from jumpstats.report.charts.chart import Chart
from jumpstats.report.tables import units_file
from jumpstats.support.files import csv_text

PLOT_DIGITS = 9


@dataclass(frozen=True, eq=False)
class Contents:
    """The `tables` by file name, the `charts`, and a `template` with its `values`."""

    name: str
    tables: dict[str, str | bytes]
    charts: list[Chart]
    template: str
    values: dict[str, Any]

    def files(
        self, title: str | None, *, report: bool, figures: bool, study: str = ""
    ) -> dict[str, str | bytes]:
        """A chart whose numbers are in none of the tables gets one of what is drawn.

        A page that belongs to a `study` finds its script and the index in that folder.
        """
        lacking = [chart for chart in self.charts if chart.file not in self.tables]
        files = self.tables | {c.file: csv_text(c.rows(), digits=PLOT_DIGITS) for c in lacking}
        files |= units_file(self.tables)
        if figures:
            from jumpstats.report.drawing import rendered  # matplotlib is slow to import

            remark = "simulated" * self.values["summary"]["simulated"]
            files |= {f"{c.name}.pdf": rendered(c, "pdf", remark) for c in self.charts}
        if report:
            heading = title or self.name
            files["report.html"] = page.render(
                self.template, self.charts, study, title=heading, **self.values
            )
        return files
