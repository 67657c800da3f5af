# Channel tables, Stage 2 and aggregation.


rule build_tables:
    output:
        directory(table_folder("{style}", "{width}", "{noise}")),
    log:
        f"{LOGS}/build_tables/{{style}}/width{{width}}/noise{{noise}}.log",
    benchmark:
        f"{TIMES}/build_tables/{{style}}/width{{width}}/noise{{noise}}.tsv"
    # Every cell waits for its tables, and the widest take longest of all jobs.
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=script("build_tables"),
        options=lambda wildcards: options(**wildcards, noise_model=config["noise_model"]),
    shell:
        "{params.script} {params.options} --out {output:q} 2> {log:q}"


rule simulate:
    input:
        unpack(cell_inputs),
    output:
        f"{RESULTS}/batches/{{campaign}}/{{pack}}/noise{{noise}}.json",
    log:
        f"{LOGS}/simulate/{{campaign}}/{{pack}}/noise{{noise}}.log",
    benchmark:
        f"{TIMES}/simulate/{{campaign}}/{{pack}}/noise{{noise}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=script("simulate"),
        options=cell_options,
    shell:
        "{params.script} {params.options} --pack {input.pack:q} --tables {input.tables:q} --out {output:q} 2> {log:q}"


use rule simulate as simulate_cell with:
    output:
        f"{RESULTS}/cells/{{campaign}}/{{pack}}/noise{{noise}}/shots{{shots}}/seed{{seed}}/{{arm}}.csv",
    log:
        f"{LOGS}/simulate_cell/{{campaign}}/{{pack}}/noise{{noise}}/shots{{shots}}/seed{{seed}}/{{arm}}.log",
    benchmark:
        f"{TIMES}/simulate_cell/{{campaign}}/{{pack}}/noise{{noise}}/shots{{shots}}/seed{{seed}}/{{arm}}.tsv"


rule gather_runs:
    input:
        campaign_batches,
    output:
        f"{RESULTS}/campaigns/{{campaign}}/runs.csv",
    log:
        f"{LOGS}/gather_runs/{{campaign}}.log",
    benchmark:
        f"{TIMES}/gather_runs/{{campaign}}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=script("aggregate"),
    shell:
        "{params.script} --parts {input:q} --out {output:q} 2> {log:q}"


use rule gather_runs as gather_campaigns with:
    input:
        lambda wildcards: per_campaign(wildcards.table, profiled_campaigns() if wildcards.table == "profiles" else None),
    output:
        f"{RESULTS}/{{table,runs|packs|profiles}}.csv",
    log:
        f"{LOGS}/gather_campaigns/{{table}}.log",
    benchmark:
        f"{TIMES}/gather_campaigns/{{table}}.tsv"


rule simulations:
    input:
        expand(rules.gather_campaigns.output, table=["runs", "packs"]),
    localrule: True
