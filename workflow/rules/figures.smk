for figure in [*DATA_FIGURES, *PAPER_FIGURES]:
    stem = FIGURE.replace("{figure}", figure)
    rule_name = f"figure_{figure.removeprefix('fig')}"

    rule:
        """Draw one figure with its notebook."""
        name:
            rule_name
        input:
            notebook=lambda w, figure=figure: ancient(notebook_of(w, figure)),
            data=lambda w, figure=figure: figure_inputs(w, figure),
        output:
            **kept(
                rule_name,
                notebook=f"{stem}.ipynb",
                pdf=f"{stem}.pdf",
                csv=f"{stem}.csv",
                png=report(f"{stem}.png", caption=f"../report/{figure}.rst", category="{dataset}"),
            ),
        log:
            f"results/logs/{{dataset}}/{figure}.log",
        params:
            parameters=lambda w, figure=figure: notebook_parameters(surveyed(w), figure),
            trace=is_captioned_as_trace,
            code=CODE,
            notebook=lambda w, figure=figure: CHECKSUMS.of(notebook_of(w, figure)),
        conda:
            ENVIRONMENT
        resources:
            mem_mb=1000,
            runtime=5,
        script:
            "../scripts/figure.py"
