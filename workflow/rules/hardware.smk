# The hardware experiments: emulated, or on a device. docs/hardware.md has the steps for a real campaign.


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
        options=hardware_options(),
        backend=offline_backend,
    shell:
        "{params.script} {params.options} --backend {params.backend} --packs {input.packs:q} "
        "--routes {input.routes:q} --out {output:q} 2> {log:q}"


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
            backend=HARDWARE["backend"], budget=HARDWARE["service"]["budget_seconds"], journals=JOURNALS
        ),
    shell:
        "{params.script} {params.options} --packs {input:q} 2> {log:q}"


rule hardware:
    input:
        hardware_tables(),
        expand(f"{FIGURES}/{{name}}.pdf", name=["hardware", "hardware_blind"]),
    localrule: True
