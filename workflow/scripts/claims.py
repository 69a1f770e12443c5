from jumpstats.paper.claims import check_paper
from jumpstats.paper.claims.evidence import Evidence
from jumpstats.paper.claims.table import markdown, rows, summary
from jumpstats.study.jobs import logged
from jumpstats.support.files import write_csv, write_text

with logged(snakemake.log[0]):
    evidence = Evidence.from_files(**snakemake.params.parameters)
    sections = check_paper(evidence)
    write_text(snakemake.output.page, markdown(sections, evidence.estimates))
    write_csv(snakemake.output.table, rows(sections), digits=7)
    print(summary(sections))
