# Stage 3, and the verdicts on the paper's claims.


rule tabulate_regimes:
    input:
        runs=per_campaign("runs"),
        packs=pack_files(pack for _, pack in file_packs()),
    output:
        boundaries=report(f"{RESULTS}/regimes.csv", caption=str(CAPTIONS / "boundaries.rst"), category="Tables"),
        levels=f"{RESULTS}/regime_levels.csv",
    log:
        f"{LOGS}/tabulate_regimes.log",
    benchmark:
        f"{TIMES}/tabulate_regimes.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=script("tabulate_regimes"),
    shell:
        "{params.script} --runs {input.runs:q} --packs {input.packs:q} "
        "--boundaries {output.boundaries:q} --levels {output.levels:q} 2> {log:q}"


rule record_protocol:
    output:
        f"{RESULTS}/{PROTOCOL_TABLE}",
    log:
        f"{LOGS}/record_protocol.log",
    benchmark:
        f"{TIMES}/record_protocol.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=script("record_protocol"),
        options=lambda _: options(run=config["run"], departures=departures(config, DEFAULTS)),
    shell:
        "{params.script} {params.options} --out {output:q} 2> {log:q}"


rule judge_claims:
    input:
        tables=lambda _: in_results(claim_tables()),
    output:
        report(f"{RESULTS}/claims.csv", caption=str(CAPTIONS / "claims.rst"), category="Verdicts"),
        f"{RESULTS}/report.md",
    log:
        f"{LOGS}/judge_claims.log",
    benchmark:
        f"{TIMES}/judge_claims.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(2),
    params:
        script=JUDGE,
        options=lambda _: options(tables=RESULTS, only=claim_tables(), out=RESULTS),
    shell:
        '{params.script} --claims "$SCRIPTS"/../config/claims.yaml {params.options} 2> {log:q}'


rule render_page:
    input:
        f"{RESULTS}/{{page}}.md",
    output:
        report(f"{RESULTS}/pages/{{page}}.html", caption=str(CAPTIONS / "page.rst"), category="Verdicts"),
    log:
        f"{LOGS}/render_page/{{page}}.log",
    benchmark:
        f"{TIMES}/render_page/{{page}}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=script("render_page"),
    shell:
        "{params.script} --page {input:q} --out {output:q} 2> {log:q}"


rule analysis:
    input:
        rules.tabulate_regimes.output,
        rules.judge_claims.output,
        f"{RESULTS}/pages/report.html",
    localrule: True
