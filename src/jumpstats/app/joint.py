"""`fit` and `analyze` for many records, two colours, a dead time, or a model with formulas."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from jumpstats.app.flags import with_flags
from jumpstats.app.members import Entry, Listed, conditions_of, gather, sheet_entries
from jumpstats.app.prepare import file_of
from jumpstats.app.provenance import choice, provenance, signal_unit, warnings_json
from jumpstats.app.settings import FitSettings, ManySettings
from jumpstats.checks.drift import Drift
from jumpstats.checks.findings import (
    HIDDEN_STATE,
    SIMPLEST,
    YOURS,
    Misfit,
    NotConverged,
    PreferredNotConverged,
    misfit_of,
)
from jumpstats.checks.overview import UNTESTED, Check, chance, word
from jumpstats.ensembles import agreement
from jumpstats.ensembles.findings import InRecords, LeftOutRecords
from jumpstats.ensembles.judgement import Judgement, Sets, judged
from jumpstats.ensembles.shared_fit import SharedFit
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.kinetics import Kinetics
from jumpstats.rates.estimate import Estimate, rates_json
from jumpstats.rates.parameters import ParameterEstimate, parameters_json
from jumpstats.rates.rivals import PLAIN
from jumpstats.support import progress
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError, located
from jumpstats.support.files import plain
from jumpstats.support.findings import Caution, Finding, warnings_of
from jumpstats.support.units import show_time
from jumpstats.theory.model import FormulaModel, Model

FORMAT = 1
MOST_SETS = 24  # rows of a sheet that each get their dwell times; more are pooled by condition


@dataclass(frozen=True, eq=False, repr=False)
class JointFit(Displayed):
    """One model through many records. `fit` returns one for those, and for a model with formulas.

    Attributes
    ----------
    parameters : dict of str to ParameterEstimate
        By name. Each has a `value`, an `error` and a `status`.
    correlation : dict of str to dict of str to float
        Between each two free parameters.
    rates : dict of str to Estimate
        In 1/s, by transition: those that are the same under all conditions.
    log_likelihood : float
    records : list of dict
        The rows of records.csv.
    records_agree : bool or None
        Whether they share their rates. None for a single one, or under several conditions.
    describes_data : bool
        False if the model fails; `failures` then says how.
    preferred : str
        The name of the best model.
    warnings : list of Caution
    summary : dict
        The content of fit.json.

    Examples
    --------
    >>> result = js.fit([js.draw_record(model, "2s", seed=k) for k in range(3)])
    >>> list(result.parameters), result.records_agree
    (['0 -> 1', '1 -> 0'], True)
    """

    judgement: Judgement
    listed: list[Listed]
    settings: ManySettings
    files: list[str]
    name: str

    @property
    def fit(self) -> SharedFit:
        return self.judgement.fit

    @property
    def winner(self) -> SharedFit:
        return self.judgement.comparison[self.preferred]

    @property
    def preferred(self) -> str:
        return self.judgement.preferred

    @property
    def parameters(self) -> dict[str, ParameterEstimate]:
        return self.fit.report.estimates

    @property
    def correlation(self) -> dict[str, dict[str, float]]:
        return self.fit.report.correlation

    @property
    def rates(self) -> dict[str, Estimate]:
        return self.fit.rates

    @property
    def log_likelihood(self) -> float:
        return self.fit.log_likelihood

    @property
    def records_agree(self) -> bool | None:
        return not self.judgement.kinds if self.judgement.compared_records else None

    @property
    def failures(self) -> list[str]:
        return self.judgement.failures

    @property
    def describes_data(self) -> bool:
        return self.fit.reliable and not (self.failures or self.judgement.kinds)

    @property
    def simulated(self) -> bool:
        return any(member.channels[0].source.simulated for member in self.fit.members)

    @property
    def coloured(self) -> bool:
        return len(self.fit.members[0].channels) > 1

    @cached_property
    def warnings(self) -> list[Caution]:
        return warnings_of(list(self._findings()))

    def _findings(self) -> Iterator[Finding]:
        fit, kinds = self.fit, self.judgement.kinds
        yield from [NotConverged()] * (not fit.converged and bool(fit.report.free))
        if self.winner is not fit and not self.winner.converged:
            yield PreferredNotConverged(self.preferred)
        if kinds:
            yield kinds.finding
        elif self.failures and fit.reliable:
            yield self._misfit()
        yield from fit.report.unfixed
        reasons: dict[str, list[str]] = {}
        for each in filter(lambda each: each.left_out, self.listed):
            reasons.setdefault(each.left_out, []).append(each.name)
        yield from (LeftOutRecords(names, reason) for reason, names in reasons.items())
        hidden = len(self.winner.system.names) > len(fit.labels)
        by_code: dict[str, dict[str, Finding]] = {}
        for group in fit.groups:
            yield from group.findings
            for member in group.members:
                for finding in group.findings_of(member):
                    if hidden and isinstance(finding, Drift):  # that is of one state per level
                        continue
                    by_code.setdefault(finding.warning.code, {}).setdefault(member.name, finding)
        yield from (InRecords(next(iter(own.values())), list(own)) for own in by_code.values())

    def _misfit(self) -> Misfit:
        if not isinstance(self.settings, FitSettings):
            return Misfit(self.failures, HIDDEN_STATE)
        better = self.winner is not self.fit and self.winner.converged
        test = self.judgement.tests[self.preferred]
        model = SIMPLEST if self.judgement.asked == PLAIN else YOURS
        return misfit_of(self.failures, self.preferred if better else None, test.failures, model)

    def checks_of(self, name: str) -> list[Check]:
        """With the model of this name."""
        agree, test = self.records_agree, self.judgement.tests[name]
        failures = self.failures if name == self.judgement.asked else test.failures
        shared = word(bool(agree)), "one set of rates was compared with two"
        if agree is None:
            shared = UNTESTED, "that takes several records under one condition"
        model = word(not failures), f"tested on the dwell times, {chance(test.p_value)}"
        which = "one state per level" if name == PLAIN else "the model"
        return [
            Check("records", "Do the records share their rates?", *shared),
            Check(
                "model",
                f"Does {which} describe them?",
                *(model if test.worst else (UNTESTED, "there are too few dwells")),
            ),
        ]

    @cached_property
    def records(self) -> list[dict[str, Any]]:
        fit, kinds = self.fit, self.judgement.kinds
        rows: list[dict[str, Any]] = [
            {"record": each.name, "used": "no" if each.left_out else "yes"}
            | {"reason": with_flags(each.left_out), "number": number, **each.entry.conditions}
            for number, each in enumerate(self.listed)
        ]
        logs = np.bincount(fit.likelihood.records, fit.likelihood.by_block(fit.maximum.values))
        for k, view in enumerate(fit.views):
            rows[view.number] |= {"duration": view.recorded}
            rows[view.number] |= {
                "jumps": view.path.jump_count,
                "log_likelihood": logs[view.number],
            }
            rows[view.number] |= view.facts | fit.own_rates[k]
            rows[view.number] |= {"rarer kind": kinds.shares[k]} if kinds else {}
        return plain(rows)

    @cached_property
    def levels(self) -> np.ndarray | None:
        """The median over the records."""
        own = [view.levels for view in self.fit.views if view.levels is not None]
        return np.median(own, axis=0) if own else None

    @cached_property
    def common(self) -> dict[str, Any]:
        """What fit.json and summary.json both hold."""
        fit, given = self.fit, self.settings.given()
        dt = float(np.median([float(view.path.dt) for view in fit.views]))
        chosen = (
            {"bin": show_time(dt), "levels": str(len(fit.labels))}
            if self.levels is not None
            else {}
        )
        return {
            "format": FORMAT,
            "simulated": self.simulated,
            "unit": signal_unit(fit.members[0].channels[0]),
            "log_likelihood": self.log_likelihood,
            "rates": rates_json(self.rates),
            "bin": dt,
            "duration": fit.recorded,
            "outcomes": fit.labels,
            **({} if self.levels is None else {"levels": self.levels}),
            "records_agree": self.records_agree,
            "records": self.records,
            "warnings": warnings_json(self.warnings),
            "settings": [
                choice(k, v, "given" if k in given else "chosen") for k, v in chosen.items()
            ],
        }

    def provenance(self, command: str) -> dict[str, Any]:
        sheet = file_of(getattr(self.settings, "sheet", None))
        named = [str(x) for each in self.listed if sheet and Path(x := each.entry.source).exists()]  # type: ignore[arg-type]
        return provenance(command, self.files, self.settings, [sheet, *named] if sheet else [])

    @cached_property
    def summary(self) -> dict[str, Any]:
        found, kinds = self.judgement, self.judgement.kinds
        comparison = list(map(self._rival, found.comparison))
        if kinds:
            about = {"model": agreement.NAME, "fitted": False, "states": len(self.fit.system.names)}
            numbers = {"parameters": kinds.parameter_count, "log_likelihood": kinds.log_likelihood}
            comparison.insert(1, about | numbers | {"bic": kinds.bic})
        own = {
            "method": "likelihood",
            **parameters_json(self.fit.report),
            "describes_data": self.describes_data,
            "rejected": self.winner is not self.fit and bool(self.failures),
            "p_value": found.tests[found.asked].p_value,
            "preferred": self.preferred,
            "comparison": comparison,
            "checks": [asdict(check) for check in self.checks_of(self.preferred)],
            "provenance": self.provenance("fit"),
        }
        return plain(self.common | own)

    def _rival(self, name: str) -> dict[str, Any]:
        rival, test = self.judgement.comparison[name], self.judgement.tests.get(name)
        found = {"model": name, "fitted": rival is self.fit, "states": len(rival.system.names)}
        found |= {"parameters": rival.parameter_count, "log_likelihood": rival.log_likelihood}
        found["bic"] = rival.bic
        if test:
            found["describes_data"] = (
                self.describes_data if rival is self.fit else not test.failures
            )
        return found | ({"rates": rates_json(rival.rates)} if name == self.preferred else {})

    def _facts(self) -> dict[str, object]:
        return {
            "records": f"{len(self.fit.members):,} of {len(self.listed):,}",
            "describes the data": "yes" if self.describes_data else "no",
            "preferred": self.preferred,
            "warnings": [warning.code for warning in self.warnings] or "none",
            **self.parameters,
        }

    def _rows(self) -> list[dict[str, Any]]:
        return self.records


def kinetics_of(model: Model, settings: FitSettings | None = None) -> Kinetics:
    rules = settings.given("fixed", "tied") if settings else {}
    if not isinstance(model, FormulaModel):
        return ConstantRates(model.system, **rules)
    if "tied" in rules:
        raise InputError(
            "`tied` is for plain rates. In a model with formulas, use one parameter twice."
        )
    fixed = rules.get("fixed", ())
    pairs = fixed.items() if isinstance(fixed, Mapping) else (text.split("=", 1) for text in fixed)
    values = {name.strip(): (value or [None])[0] for name, *value in pairs}
    with located("`fixed`"):
        own = model.at(
            {
                n: model.mechanism.parameters.current.get(n, 0) if x is None else x
                for n, x in values.items()
            }
        )
    return own.mechanism.with_parameters(
        own.mechanism.parameters.fixing(values.keys() & own.mechanism.parameters.keys())
    )


def fit_jointly(
    source: object, settings: ManySettings, model: Model | None, others: Mapping[str, Model]
) -> JointFit:
    """With the settings of `fit`, rivals are tried too."""
    asked = settings if isinstance(settings, FitSettings) else None
    if settings.drive not in (None, "auto", "off"):
        raise InputError("`drive` is for a single record, and for a model that has a drive too.")
    sheet = file_of(asked.sheet) if asked else None
    if asked and sheet:
        entries = sheet_entries(sheet, asked, model)
    else:
        with located((asked and file_of(asked.model)) or "`model`"):
            entries = [Entry(source, settings, conditions_of(model))]
    files = [
        file
        for x in (source if isinstance(source, list | tuple) else [source])
        if (file := file_of(x))
    ]
    name = Path(place := sheet or next(iter(files), "records")).name or place
    name += f" and {len(files) - 1} more" * (len(files) > 1)
    kinetics = kinetics_of(model, asked) if model else None
    with located(place if len(files) < 2 else name):
        listed, groups = gather(entries, model)
        if not kinetics:
            seen = np.mean([group.seen for group in groups], axis=0)
            plain_rates = Model(ConstantRates.of_levels(groups[0].labels, seen).system)
            kinetics = kinetics_of(plain_rates, asked)
        progress.report("Fitting the rates")
        fit = SharedFit.of(groups, kinetics)
        rivals = {title: _rival_kinetics(title, other, fit) for title, other in others.items()}
        plain_model = not (model or (asked and asked.given("fixed", "tied")))
        title = PLAIN if plain_model else (asked and file_of(asked.model)) or "as asked for"
        found = judged(fit, title, rivals, _sets(listed, entries), search=bool(asked))
    return JointFit(found, listed, settings, files, name)


def _rival_kinetics(title: str, other: Model, fit: SharedFit) -> Kinetics:
    with located(title):
        if other.wiring.n_outcomes != len(fit.labels):
            raise InputError(
                f"the records show {len(fit.labels)} outcomes, and this model must too."
            )
        for member in fit.members:
            conditions_of(other, member.conditions)
    return kinetics_of(other)


def _sets(listed: Sequence[Listed], entries: Sequence[Entry]) -> Sets:
    sets: dict[str, list[int]] = {}
    for number, each in enumerate(listed):
        entry = each.entry
        under = ", ".join(
            f"{name} = {x:g}" for name, x in entry.conditions.items() if len(entries) > 1
        )
        title = " at ".join(filter(None, [entry.title * (1 < len(entries) <= MOST_SETS), under]))
        sets.setdefault(title, []).append(number)
    return sets
