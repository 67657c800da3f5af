# The hardware experiments: emulated, or on a device. docs/replication/hardware.md has the steps for a real campaign.


include: "hardware_common.smk"


if HARDWARE_BY_DEFAULT:
    BUILT_TABLES += hardware_tables()


rule route_hardware:
    input:
        hardware_packs,
    output:
        directory(f"{HARDWARE_RESULTS}/routes/{{group,paper|lean}}"),
    log:
        f"{LOGS}/route_hardware/{{group}}.log",
    benchmark:
        f"{TIMES}/route_hardware/{{group}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(3),
    params:
        script=script("route_hardware"),
        options=hardware_options(),
    shell:
        "{params.script} {params.options} --packs {input:q} --out {output:q} 2> {log:q}"


rule emulate_hardware:
    input:
        packs=hardware_packs,
        routes=hardware_routes,
    output:
        hardware_parts(["{experiment}"]),
    log:
        f"{LOGS}/emulate_hardware/{{experiment}}.log",
    benchmark:
        f"{TIMES}/emulate_hardware/{{experiment}}.tsv"
    wildcard_constraints:
        experiment=names_of(OFFLINE_EXPERIMENTS),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(5 if HARDWARE["backend"] == "emulator" else 600),
    params:
        script=script("emulate_hardware"),
        options=hardware_options(noise=FITTED_NOISE if HARDWARE["noise"] == "fitted" else None),
        backend=offline_backend,
    shell:
        "{params.script} {params.options} --backend {params.backend} --packs {input.packs:q} "
        "--routes {input.routes:q} --out {output:q} 2> {log:q}"


rule emulate_fitted:
    input:
        hardware_packs,
    output:
        hardware_parts(["{fitted}"], f"{HARDWARE_RESULTS}/fitted"),
    log:
        f"{LOGS}/emulate_fitted/{{fitted}}.log",
    benchmark:
        f"{TIMES}/emulate_fitted/{{fitted}}.tsv"
    wildcard_constraints:
        fitted=names_of(FITTED_EXPERIMENTS),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(5),
    params:
        script=script("emulate_fitted"),
        options=fitted_options,
    shell:
        "{params.script} {params.options} --packs {input:q} --out {output:q} 2> {log:q}"


# Progress goes to standard output, which is the terminal's, and errors to the log.
rule run_on_device:
    input:
        hardware_packs,
    output:
        hardware_parts(["{experiment}"]),
    log:
        f"{LOGS}/run_on_device/{{experiment}}.log",
    benchmark:
        f"{TIMES}/run_on_device/{{experiment}}.tsv"
    wildcard_constraints:
        experiment=names_of(DEVICE_EXPERIMENTS),
    # After a stop, whether to spend more is for the user to say, not for a profile.
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=script("run_on_device"),
        options=hardware_options(backend=HARDWARE["backend"], service=HARDWARE["service"], journals=JOURNALS),
    shell:
        "{params.script} {params.options} --packs {input:q} --out {output:q} 2> {log:q}"


rule gather_hardware:
    input:
        hardware_parts(EXPERIMENTS),
    output:
        f"{HARDWARE_RESULTS}/{{table}}.csv",
    log:
        f"{LOGS}/gather_hardware/{{table}}.log",
    benchmark:
        f"{TIMES}/gather_hardware/{{table}}.tsv"
    wildcard_constraints:
        table=names_of(HARDWARE_TABLES),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=script("aggregate"),
        key=lambda wildcards: {"lean": "runs", "lean_circuits": "circuits"}.get(wildcards.table, wildcards.table),
    shell:
        "{params.script} --key {params.key} --parts {input:q} --out {output:q} 2> {log:q}"


use rule gather_hardware as gather_lean_hardware with:
    input:
        hardware_parts(["lean"]),
    wildcard_constraints:
        table="lean|lean_circuits",


use rule gather_hardware as gather_fitted_hardware with:
    input:
        hardware_parts(FITTED_EXPERIMENTS, f"{HARDWARE_RESULTS}/fitted"),
    output:
        f"{HARDWARE_RESULTS}/fitted/{{table}}.csv",
    log:
        f"{LOGS}/gather_fitted_hardware/{{table}}.log",
    benchmark:
        f"{TIMES}/gather_fitted_hardware/{{table}}.tsv"


rule compare_with_device:
    input:
        expand(f"{HARDWARE_RESULTS}/{{part}}{{table}}.csv", part=["", "fitted/"], table=["probe", "rounds", "runs"]),
    output:
        comparison=f"{HARDWARE_RESULTS}/device_comparison.csv",
        death_law=f"{HARDWARE_RESULTS}/death_law.csv",
    log:
        f"{LOGS}/compare_with_device.log",
    benchmark:
        f"{TIMES}/compare_with_device.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=script("compare_with_device"),
        options=lambda _: options(measured=MEASURED, tables=HARDWARE_RESULTS),
    shell:
        "{params.script} {params.options} --comparison {output.comparison:q} --death-law {output.death_law:q} "
        "2> {log:q}"


rule hardware_plan:
    input:
        hardware_packs,
    log:
        f"{LOGS}/hardware_plan.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=script("plan_hardware"),
        options=hardware_options(
            backend=HARDWARE["backend"],
            budget=HARDWARE["service"]["budget_seconds"],
            budget_units=HARDWARE["service"].get("budget_units"),
            job_seconds=HARDWARE["service"]["job_seconds"],
            mode=HARDWARE["service"]["mode"],
            journals=JOURNALS,
        ),
    shell:
        "{params.script} {params.options} --packs {input:q} 2> {log:q}"


rule hardware:
    input:
        hardware_tables(),
        expand(f"{FIGURES}/{{name}}.pdf", name=["hardware", "hardware_blind", "hardware_device"]),
    localrule: True
