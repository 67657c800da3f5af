# Figures, each as PDF and PNG with its data as CSV. suture_paper/figures/registry.py lists them.


for figure, figure_tables in FIGURE_TABLES.items():

    rule:
        name:
            f"draw_{figure}"
        input:
            in_results([*figure_tables, PROTOCOL_TABLE]),
        output:
            report(f"{FIGURES}/{figure}.png", caption=str(CAPTIONS / f"{figure}.rst"), category="Figures"),
            multiext(f"{FIGURES}/{figure}", ".pdf", ".csv"),
        log:
            f"{LOGS}/draw_figure/{figure}.log",
        benchmark:
            f"{TIMES}/draw_figure/{figure}.tsv"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=growing(1000),
            runtime=growing(2),
        params:
            script=f"FIGURE={source_digest(f'suture_paper.figures.{figure}')} {script('draw_figure')}",
            options=options(name=figure, tables=RESULTS, out=FIGURES),
        shell:
            "{params.script} {params.options} 2> {log:q}"


rule draw_sweep:
    input:
        runs=rules.gather_runs.output,
        pack=f"{RESULTS}/packs/{{pack}}.json",
    output:
        report(f"{FIGURES}/sweeps/{{campaign}}/{{pack}}.png", caption=str(CAPTIONS / "sweep.rst"), category="Sweeps"),
        multiext(f"{FIGURES}/sweeps/{{campaign}}/{{pack}}", ".pdf", ".csv"),
    log:
        f"{LOGS}/draw_sweep/{{campaign}}/{{pack}}.log",
    benchmark:
        f"{TIMES}/draw_sweep/{{campaign}}/{{pack}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=script("draw_sweep"),
        options=lambda wildcards, output: options(out=Path(output[0]).with_suffix("")),
    shell:
        "{params.script} {params.options} --runs {input.runs:q} --pack {input.pack:q} 2> {log:q}"


rule figures:
    input:
        default_figures,
        default_sweeps,
    localrule: True
