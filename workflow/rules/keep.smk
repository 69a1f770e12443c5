# See jumpstats/study/renewal.py. With the inputs and parameters of the rule that does the work,
# Snakemake's record of a result says what it was made from, even after that rule has failed.
for writer, results in KEPT.items():

    rule:
        """Declare the results that another rule has written."""
        name:
            f"keep_{writer}"
        input:
            [receipt_of(result) for result in flatten(list(results.values()))],
            *workflow.get_rule(writer).input,
        output:
            **results,
        params:
            **dict(workflow.get_rule(writer).params.items()),
