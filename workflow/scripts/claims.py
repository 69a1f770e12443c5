from jumpstats.paper.claims import check_paper
from jumpstats.paper.claims.evidence import Evidence
from jumpstats.paper.claims.table import markdown, rows, summary
from jumpstats.study.jobs import logged
from jumpstats.study.renewal import renewing, result_of
from jumpstats.support.files import write_csv, write_text

with logged(snakemake.log[0]), renewing(snakemake.output):
    evidence = Evidence.from_files(**snakemake.params.parameters)
    sections = check_paper(evidence)
    # The table first: it is the one that a spreadsheet may hold open.
    write_csv(result_of(snakemake.output.table), rows(sections), digits=7)
    write_text(result_of(snakemake.output.page), markdown(sections, evidence.estimates))
    print(summary(sections))
