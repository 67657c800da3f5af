# The paper under further root seeds. The first draw is the run itself, and the others live in its `draws` folder.

import sys

from suture_paper.claims.catalog import DRAWS_TABLE
from suture_paper.execution import group_rule
from suture_paper.study import further_draws

DRAWS = further_draws(config)
DRAW_GROUPS = {"generate_instance": "packs", "compile_pack": "packs", "profile_pack": "profiles", "simulate": "cells"}

# Loading every rule again for each seed would slow each invocation and each cluster job. Snakemake does not say what
# its targets are until the rules are loaded, but every target and rule that needs these has "draws" in its name.
LOADED_DRAWS = DRAWS if any("draws" in word for word in sys.argv) else {}

for draw_seed, draw_config in LOADED_DRAWS.items():
    draw_module, draw_prefix = f"draws_{draw_seed}", f"draws_{draw_seed}_"

    module:
        name: draw_module
        snakefile:
            "draw.smk"
        config:
            draw_config

    # Channel tables depend on no seed, so all draws read the run's own.
    use rule * from draw_module exclude build_tables as draw_prefix*


# The profiles name only the first draw's rules. Groups mean nothing to a local run.
for draw_seed in LOADED_DRAWS:
    for draw_rule, draw_group in DRAW_GROUPS.items():
        group_rule(workflow, f"draws_{draw_seed}_{draw_rule}", draw_group)


rule gather_draws:
    input:
        f"{RESULTS}/claims.csv",
        [f"results/{draw['run']}/claims.csv" for draw in DRAWS.values()],
    output:
        f"{RESULTS}/{DRAWS_TABLE}",
    log:
        f"{LOGS}/gather_draws.log",
    benchmark:
        f"{TIMES}/gather_draws.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=script("gather_draws"),
        options=lambda _: options(random_seeds=[config["random_seed"], *DRAWS]),
    shell:
        "{params.script} {params.options} --claims {input:q} --out {output:q} 2> {log:q}"


use rule judge_claims as judge_draws with:
    input:
        tables=lambda _: in_results([*claim_tables(), DRAWS_TABLE]),
    output:
        f"{RESULTS}/draws/claims.csv",
        f"{RESULTS}/draws/report.md",
    log:
        f"{LOGS}/judge_draws.log",
    benchmark:
        f"{TIMES}/judge_draws.tsv"
    params:
        script=JUDGE,
        options=lambda _: options(tables=RESULTS, only=[*claim_tables(), DRAWS_TABLE], out=f"{RESULTS}/draws"),


rule draws:
    input:
        rules.gather_draws.output,
        rules.judge_draws.output,
    localrule: True
