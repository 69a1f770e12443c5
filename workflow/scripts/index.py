from pathlib import Path

from jumpstats.study.index import index_page, settle_figures
from jumpstats.study.jobs import logged
from jumpstats.study.renewal import mark_abandoned, renewing, result_of
from jumpstats.support.files import read_versioned, write_text

with logged(snakemake.log[0]), renewing(snakemake.output):
    params = snakemake.params
    surveys = {name: read_versioned(file) for name, file in params.surveyed.items()}
    figures = {name: params.data_figures for name, survey in surveys.items() if survey["kind"]}
    figures[params.paper] = list(params.captions)
    datasets = []
    for each in params.datasets:
        name = Path(each["folders"][0]).parent.name
        survey = surveys.get(name, {"kind": "photons"})
        drawn = {"figures": figures.get(name, []), "drawn from": survey["kind"]}
        datasets.append(each | drawn | {"reason": survey.get("reason")})
        settle_figures(datasets[-1], params.captions)
    mark_abandoned(params.wanted)
    claims = snakemake.input.claims or None
    page = index_page(datasets, params.captions, params.columns, claims, params.swept)
    write_text(result_of(snakemake.output.page), page)
