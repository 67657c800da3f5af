# Instance generation and constraint compilation.


rule generate_instance:
    output:
        f"{RESULTS}/instances/{{pack}}.json",
    log:
        f"{LOGS}/generate_instance/{{pack}}.log",
    benchmark:
        f"{TIMES}/generate_instance/{{pack}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(2),
    params:
        script=script("generate_instance"),
        options=lambda wildcards: options(
            name=wildcards.pack,
            spec=spec_of(wildcards).source,
            copy=spec_of(wildcards).copy,
            random_seed=config["random_seed"],
            max_width=config["max_width"],
        ),
    shell:
        "{params.script} {params.options} --out {output:q} 2> {log:q}"


rule compile_pack:
    input:
        rules.generate_instance.output,
    output:
        f"{RESULTS}/packs/{{pack}}.json",
    log:
        f"{LOGS}/compile_pack/{{pack}}.log",
    benchmark:
        f"{TIMES}/compile_pack/{{pack}}.tsv"
    wildcard_constraints:
        pack=names_of(name for name, spec in study.packs.items() if "family" in spec.source and not spec.variant),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(3),
    params:
        script=script("compile_pack"),
        options=lambda wildcards: options(
            name=wildcards.pack, rounds=spec_of(wildcards).rounds, training=config["training"]
        ),
    shell:
        "{params.script} {params.options} --instance {input:q} --out {output:q} 2> {log:q}"


rule compile_file:
    input:
        lambda wildcards: spec_of(wildcards).source["file"],
    output:
        f"{RESULTS}/packs/{{pack}}.json",
    log:
        f"{LOGS}/compile_file/{{pack}}.log",
    benchmark:
        f"{TIMES}/compile_file/{{pack}}.tsv"
    wildcard_constraints:
        pack=names_of(name for name, spec in study.packs.items() if "file" in spec.source and not spec.variant),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(5),
    params:
        script=script("compile_file"),
        options=lambda wildcards: options(
            name=wildcards.pack,
            file=spec_of(wildcards).source["file"],
            reader={key: value for key, value in spec_of(wildcards).source.items() if key != "file"},
            rounds=spec_of(wildcards).rounds,
        ),
    shell:
        "{params.script} {params.options} --out {output:q} 2> {log:q}"


rule derive_pack:
    input:
        lambda wildcards: pack_files([spec_of(wildcards).origin]),
    output:
        f"{RESULTS}/packs/{{pack}}.json",
    log:
        f"{LOGS}/derive_pack/{{pack}}.log",
    benchmark:
        f"{TIMES}/derive_pack/{{pack}}.tsv"
    wildcard_constraints:
        pack=names_of(name for name, spec in study.packs.items() if spec.variant),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(3),
    params:
        script=script("derive_pack"),
        options=lambda wildcards: options(name=wildcards.pack, variant=spec_of(wildcards).variant),
    shell:
        "{params.script} {params.options} --pack {input:q} --out {output:q} 2> {log:q}"


rule list_packs:
    input:
        packs=campaign_packs,
        instances=lambda wildcards: expand(
            rules.generate_instance.output,
            pack=[pack for pack in own_packs(wildcards) if "family" in study.packs[pack].source],
        ),
    output:
        f"{RESULTS}/campaigns/{{campaign}}/packs.csv",
    log:
        f"{LOGS}/list_packs/{{campaign}}.log",
    benchmark:
        f"{TIMES}/list_packs/{{campaign}}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=script("list_packs"),
        options=lambda wildcards: options(
            campaign=wildcards.campaign, scales=[study.packs[pack].scale for pack in campaign_of(wildcards).packs]
        ),
    shell:
        "{params.script} {params.options} --packs {input.packs:q} --instances {input.instances:q} "
        "--out {output:q} 2> {log:q}"
