from pathlib import Path

from jumpstats.study.index import index_page
from jumpstats.study.jobs import logged
from jumpstats.support.files import read_versioned, write_text

with logged(snakemake.log[0]):
    params = snakemake.params
    kinds = {name: read_versioned(file)["kind"] for name, file in params.surveyed.items()}
    figures = {name: params.data_figures for name, kind in kinds.items() if kind}
    figures[params.paper] = list(params.captions)
    datasets = [
        each | {"figures": figures.get(name, []), "drawn from": kinds.get(name, "photons")}
        for each in params.datasets
        for name in [Path(each["folders"][0]).parent.name]
    ]
    write_text(
        snakemake.output.page,
        index_page(datasets, params.captions, params.columns, snakemake.input.claims or None),
    )
