from pathlib import Path

from jumpstats.study.jobs import logged
from jumpstats.support.files import write_versioned
from jumpstats.validation.public import compare

with logged(snakemake.log[0]):
    folder, resources = Path(snakemake.params.folder).expanduser(), Path(snakemake.params.resources)
    rows = compare(snakemake.wildcards.case, folder, resources)
    write_versioned(snakemake.output.rows, {"rows": rows})
    print(f"Compared {len(rows)} values.")
