# Snakemake applies this to every run; it looks for it beside the Snakefile.
keep-going: true # one bad file doesn't stop the others
rerun-incomplete: true # the same command completes a run that was killed
nolock: true # the workflow has a lock of its own, which ends with a run that is killed
scheduler: greedy # the default starts a solver for every choice, which takes longer than the jobs
