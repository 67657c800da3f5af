# Validation of the screen, the block decoder, the encodings and the simulator.


rule check_screen:
    output:
        f"{RESULTS}/checks/screen.csv",
    log:
        f"{LOGS}/check_screen.log",
    benchmark:
        f"{TIMES}/check_screen.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=script("check_screen"),
        options=lambda _: options(random_seed=config["random_seed"], **config["profiling"]),
    shell:
        "{params.script} {params.options} --out {output:q} 2> {log:q}"


rule check_blocks:
    input:
        pack_files(study.campaigns["hard_ladder"].packs),
    output:
        f"{RESULTS}/checks/blocks.csv",
    log:
        f"{LOGS}/check_blocks.log",
    benchmark:
        f"{TIMES}/check_blocks.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=script("check_blocks"),
        options=lambda _: options(
            flips=config["checks"]["block_flips"], decoder=config["decoder"], random_seed=config["random_seed"]
        ),
    shell:
        "{params.script} {params.options} --packs {input:q} --out {output:q} 2> {log:q}"


use rule check_blocks as check_encodings with:
    input:
        pack_files(name for pack in study.campaigns["domain_wall"].packs for name in (study.packs[pack].origin, pack)),
    output:
        f"{RESULTS}/checks/encodings.csv",
    log:
        f"{LOGS}/check_encodings.log",
    benchmark:
        f"{TIMES}/check_encodings.tsv"
    params:
        script=script("check_encodings"),
        options=lambda _: options(
            shots=config["checks"]["encoding_shots"],
            flip_rate=config["checks"]["encoding_flip_rate"],
            random_seed=config["random_seed"],
        ),


use rule check_blocks as check_aer with:
    input:
        pack_files(study.campaigns["gonogo"].packs),
    output:
        f"{RESULTS}/checks/aer.csv",
    log:
        f"{LOGS}/check_aer.log",
    benchmark:
        f"{TIMES}/check_aer.tsv"
    params:
        script=script("check_aer"),
        options=lambda _: options(
            noise=config["checks"]["aer_noise"],
            noise_model=config["noise_model"],
            shots=config["checks"]["aer_shots"],
            random_seed=config["random_seed"],
        ),


rule check_ideal:
    input:
        packs=campaign_packs,
        tables=lambda wildcards: table_folder(campaign_of(wildcards).style, campaign_width(wildcards), 0),
    output:
        f"{RESULTS}/campaigns/{{campaign}}/ideal.csv",
    log:
        f"{LOGS}/check_ideal/{{campaign}}.log",
    benchmark:
        f"{TIMES}/check_ideal/{{campaign}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=script("check_ideal"),
        options=lambda wildcards: options(
            campaign=wildcards.campaign,
            style=campaign_of(wildcards).style,
            width=campaign_width(wildcards),
            shots=config["checks"]["ideal_shots"],
            random_seed=config["random_seed"],
        ),
    shell:
        "{params.script} {params.options} --packs {input.packs:q} --tables {input.tables:q} --out {output:q} 2> {log:q}"


rule checks:
    input:
        rules.check_screen.output,
        [
            check.output
            for campaign, check in [
                ("hard_ladder", rules.check_blocks),
                ("domain_wall", rules.check_encodings),
                ("gonogo", rules.check_aer),
            ]
            if campaign in study.selected()
        ],
        per_campaign("ideal"),
        per_campaign("profile_times", profiled_campaigns()),
        [f"{RESULTS}/profiles.csv"] if profiled_campaigns() else [],
    localrule: True
