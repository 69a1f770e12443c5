from jumpstats.study.config import Dataset
from jumpstats.study.jobs import logged
from jumpstats.study.survey import survey
from jumpstats.support.files import write_versioned

with logged(snakemake.log[0]):
    found = survey(Dataset.from_plain(snakemake.params.dataset), snakemake.input.record)
    write_versioned(snakemake.output.survey, found)
    print(found)
