# What one invocation of Snakemake sets up, however many draws it runs.

from suture_paper.execution import is_main_process, lift_default_rate_limit, quote_status_command, shell_prefix
from suture_paper.provenance import record_run
from suture_paper.recovery import clear_dead_locks

if is_main_process(workflow):
    clear_dead_locks(Path(".snakemake").absolute())

shell.prefix(literal(shell_prefix(ROOT / "scripts", Path(TIMES), conda=IN_CONDA)))


onstart:
    lift_default_rate_limit(workflow)
    quote_status_command(workflow)
    with exit_on_error():
        record_run(config, Path(RESULTS) / "provenance.json", ENVIRONMENT_FILE if IN_CONDA else None)
