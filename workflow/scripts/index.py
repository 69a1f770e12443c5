from pathlib import Path

from jumpstats.study.index import index_page
from jumpstats.study.jobs import logged
from jumpstats.support.files import read_versioned, write_text

with logged(snakemake.log[0]):
    params = snakemake.params
    drawn = {
        name: params.data_figures
        for name, file in params.surveyed.items()
        if read_versioned(file)["kind"]
    }
    drawn[params.paper] = list(params.captions)
    datasets = [
        each | {"figures": drawn.get(Path(each["folders"][0]).parent.name, [])}
        for each in params.datasets
    ]
    write_text(
        snakemake.output.page,
        index_page(datasets, params.captions, params.columns, snakemake.input.claims or None),
    )
