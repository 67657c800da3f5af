# The extensions (docs/replication/extensions.md). The paper's rules simulate their campaigns, but for fidelity and layers.


include: "extensions_common.smk"


rule predict_cliffs:
    input:
        packs=campaign_packs,
        tables=campaign_table_folders,
    output:
        cliffs=f"{RESULTS}/campaigns/{{campaign}}/cliffs.csv",
        times=f"{RESULTS}/campaigns/{{campaign}}/cliff_times.csv",
    log:
        f"{LOGS}/predict_cliffs/{{campaign}}.log",
    benchmark:
        f"{TIMES}/predict_cliffs/{{campaign}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(5),
    params:
        script=script("predict_cliffs"),
        options=lambda wildcards: options(
            campaign=wildcards.campaign,
            noise=campaign_of(wildcards).noise,
            style=campaign_of(wildcards).style,
            schedule=campaign_of(wildcards).schedule,
            width=campaign_width(wildcards),
            noise_model=config["noise_model"],
            shots=campaign_of(wildcards).shots,
        ),
    shell:
        "{params.script} {params.options} --packs {input.packs:q} --tables {input.tables:q} "
        "--out {output.cliffs:q} --times {output.times:q} 2> {log:q}"


rule compare_circuits:
    output:
        f"{EXTENSION_RESULTS}/circuits.csv",
    log:
        f"{LOGS}/compare_circuits.log",
    benchmark:
        f"{TIMES}/compare_circuits.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=script("compare_circuits"),
        options=lambda _: options(max_width=config["max_width"], noise_model=config["noise_model"]),
    shell:
        "{params.script} {params.options} --out {output:q} 2> {log:q}"


rule measure_decoders:
    input:
        long_packs,
    output:
        costs=f"{EXTENSION_RESULTS}/decoders.csv",
        times=f"{EXTENSION_RESULTS}/decoder_times.csv",
    log:
        f"{LOGS}/measure_decoders.log",
    benchmark:
        f"{TIMES}/measure_decoders.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=script("measure_decoders"),
        options=lambda _: options(
            arms=["suture_c", "suture_g"],
            errors=sorted(EXTENSIONS["planted_errors"]),
            shots=EXTENSIONS["planted_shots"],
            decoder=config["decoder"],
            random_seed=config["random_seed"],
        ),
    shell:
        "{params.script} {params.options} --packs {input:q} --out {output.costs:q} --times {output.times:q} 2> {log:q}"


rule measure_fidelity:
    input:
        packs=campaign_packs,
        tables=campaign_table_folders,
    output:
        f"{RESULTS}/campaigns/{{campaign}}/fidelity.csv",
    log:
        f"{LOGS}/measure_fidelity/{{campaign}}.log",
    benchmark:
        f"{TIMES}/measure_fidelity/{{campaign}}.tsv"
    wildcard_constraints:
        campaign=names_of(name for name in study.campaigns if name not in EXTENSIONS["fidelity_emulated"]),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        script=script("measure_fidelity"),
        options=lambda wildcards: simulated_fidelity_options(wildcards),
    shell:
        "{params.script} {params.options} --packs {input.packs:q} --tables {input.tables:q} --out {output:q} 2> {log:q}"


rule emulate_fidelity:
    input:
        campaign_packs,
    output:
        f"{RESULTS}/campaigns/{{campaign}}/fidelity.csv",
    log:
        f"{LOGS}/emulate_fidelity/{{campaign}}.log",
    benchmark:
        f"{TIMES}/emulate_fidelity/{{campaign}}.tsv"
    wildcard_constraints:
        campaign=names_of(EXTENSIONS["fidelity_emulated"]),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        script=script("emulate_fidelity"),
        options=lambda wildcards: fidelity_options(wildcards, layouts=config["hardware"]["layouts"]),
    shell:
        "{params.script} {params.options} --packs {input:q} --out {output:q} 2> {log:q}"


use rule measure_fidelity as measure_layers with:
    output:
        f"{RESULTS}/campaigns/{{campaign}}/layers.csv",
    log:
        f"{LOGS}/measure_layers/{{campaign}}.log",
    benchmark:
        f"{TIMES}/measure_layers/{{campaign}}.tsv"
    wildcard_constraints:
        campaign=names_of(name for name in study.campaigns if name not in EXTENSIONS["layers_emulated"]),
    params:
        script=script("measure_fidelity"),
        options=lambda wildcards: simulated_fidelity_options(wildcards, SCHEDULES),


use rule emulate_fidelity as emulate_layers with:
    output:
        f"{RESULTS}/campaigns/{{campaign}}/layers.csv",
    log:
        f"{LOGS}/emulate_layers/{{campaign}}.log",
    benchmark:
        f"{TIMES}/emulate_layers/{{campaign}}.tsv"
    wildcard_constraints:
        campaign=names_of(EXTENSIONS["layers_emulated"]),
    params:
        script=script("emulate_fidelity"),
        options=lambda wildcards: fidelity_options(wildcards, SCHEDULES, layouts=["best"]),


for part, part_campaigns in EXTENSION_PARTS.items():

    rule:
        name:
            f"tabulate_{part}"
        input:
            part_inputs(part),
        output:
            [f"{EXTENSION_RESULTS}/{table}.csv" for table in PART_TABLES[part]],
        log:
            f"{LOGS}/tabulate_extension/{part}.log",
        benchmark:
            f"{TIMES}/tabulate_extension/{part}.tsv"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=growing(1000),
            runtime=growing(2),
        params:
            script=script("tabulate_extension"),
            options=options(part=part, campaigns=part_campaigns, tables=RESULTS, out=EXTENSION_RESULTS),
        shell:
            "{params.script} {params.options} 2> {log:q}"


rule summarize_extensions:
    input:
        in_results([PROTOCOL_TABLE, *extension_tables()]),
    output:
        f"{RESULTS}/extensions.md",
    log:
        f"{LOGS}/summarize_extensions.log",
    benchmark:
        f"{TIMES}/summarize_extensions.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=script("summarize_extensions"),
        options=lambda _: options(tables=RESULTS, only=[PROTOCOL_TABLE, *extension_tables()]),
    shell:
        "{params.script} {params.options} --out {output:q} 2> {log:q}"


rule extensions:
    input:
        rules.summarize_extensions.input,
        f"{RESULTS}/pages/extensions.html",
        extension_figures(),
    localrule: True
