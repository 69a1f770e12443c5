from jumpstats.study.watching import tell
from jumpstats.support.files import read_versioned, write_text

reason = read_versioned(snakemake.input.survey).get("reason")
notice = f"{snakemake.wildcards.dataset} gets none of the paper's figures: {reason}\n" * bool(
    reason
)
write_text(snakemake.log[0], notice)
tell(notice)
