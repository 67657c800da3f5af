# Stage 1: profiling.


rule profile_pack:
    input:
        f"{RESULTS}/packs/{{pack}}.json",
    output:
        f"{RESULTS}/profiles/{{campaign}}/{{pack}}.json",
    log:
        f"{LOGS}/profile_pack/{{campaign}}/{{pack}}.log",
    benchmark:
        f"{TIMES}/profile_pack/{{campaign}}/{{pack}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=script("profile_pack"),
        options=lambda wildcards: options(
            campaign=wildcards.campaign,
            scale=spec_of(wildcards).scale,
            random_seed=config["random_seed"],
            **config["profiling"],
        ),
    shell:
        "{params.script} {params.options} --pack {input:q} --out {output:q} 2> {log:q}"


rule gather_profiles:
    input:
        lambda wildcards: expand(rules.profile_pack.output, campaign=wildcards.campaign, pack=own_packs(wildcards)),
    output:
        f"{RESULTS}/campaigns/{{campaign}}/{{table,profiles|profile_times}}.csv",
    log:
        f"{LOGS}/gather_profiles/{{campaign}}/{{table}}.log",
    benchmark:
        f"{TIMES}/gather_profiles/{{campaign}}/{{table}}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=script("aggregate"),
    shell:
        "{params.script} --key {wildcards.table} --parts {input:q} --out {output:q} 2> {log:q}"
