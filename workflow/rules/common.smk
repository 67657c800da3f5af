# The checked config, and the functions that the rules share.

from snakemake.exceptions import WorkflowError

from suture._base.errors import InputError, exit_on_error
from suture._base.sources import source_digest
from suture.chain.pack import CHEAP_TABLE_WIDTH
from suture_paper.execution import uses_conda
from suture_paper.provenance import library_digest
from suture_paper.script import options
from suture_paper.study import PROTOCOL_FILES, Study, check_config, noise_label


def literal(text):
    """Protect text that Snakemake uses as a format string."""
    return text.replace("{", "{{").replace("}", "}}")


DEFAULTS = [ROOT / "config" / f"{name}.yaml" for name in PROTOCOL_FILES]
SCHEMAS = ROOT / "workflow" / "schemas"
ENVIRONMENT_FILE = ROOT / "envs" / "environment.yaml"
ENVIRONMENT = literal(str(ENVIRONMENT_FILE))
IN_CONDA = uses_conda(workflow)
LIBRARIES = library_digest(ENVIRONMENT_FILE if IN_CONDA else None)

# These talk to IBM or to the terminal, so they get a process of their own and not a worker.
ALONE = ("run_on_device", "plan_hardware")

# A further draw's config is the run's, already checked, with another seed and a folder inside the run's.
RUN = Path(config["run"]).parts[0] if FURTHER_DRAW else config["run"]

with exit_on_error():
    if not FURTHER_DRAW:
        check_config(config, SCHEMAS / "config.schema.yaml")
    study = Study(config)

RESULTS = f"results/{config['run']}"
FIGURES = f"figures/{config['run']}"
LOGS = f"{RESULTS}/logs"
TIMES = f"{RESULTS}/benchmarks"


wildcard_constraints:
    campaign=r"\w+",
    pack=r"\w+-\w+-\d+(-\w+)?",
    noise=r"[0-9.e-]+",
    style="paper|lean",
    width=r"\d+",
    shots=r"[1-9]\d*",
    seed=r"\d+",
    arm=r"\w+",


def script(name):
    """The command for a script. It holds digests of the code that it imports, so edits and upgrades rerun the rule."""
    python = '"$PYTHON"' if name in ALONE else "warm"
    # The digests stay out of the job's environment, or each script would need workers of its own.
    return f'CODE={source_digest(ROOT / "scripts" / f"{name}.py")}-{LIBRARIES}; {python} "$SCRIPTS"/{name}.py'


def growing(amount):
    """A resource that doubles on each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def spec_of(wildcards):
    if wildcards.pack not in study.packs:
        raise WorkflowError(f"The config has no pack {wildcards.pack!r}.")
    return study.packs[wildcards.pack]


def campaign_of(wildcards):
    if wildcards.campaign not in study.campaigns:
        raise WorkflowError(f"The config has no campaign {wildcards.campaign!r}.")
    return study.campaigns[wildcards.campaign]


def pack_files(packs):
    return [f"{RESULTS}/packs/{pack}.json" for pack in packs]


def campaign_packs(wildcards):
    return pack_files(campaign_of(wildcards).packs)


def names_of(packs):
    """A wildcard constraint that admits just these packs."""
    return "|".join(packs) or "(?!)"


def table_width(pack):
    """The widest transition that a pack samples from a table. Wider ones, in users' files, take trajectories."""
    source = study.packs[pack].source
    return 2 if source.get("family") == "soft_edge" else CHEAP_TABLE_WIDTH if "file" in source else config["max_width"]


def campaign_width(wildcards):
    return max(map(table_width, campaign_of(wildcards).packs))


def table_folder(style, width, noise):
    return f"results/{RUN}/tables/{style}/width{width}/noise{noise}"


def per_campaign(table, campaigns=None):
    """The parts of a table ("runs", "packs", "profiles", ...) for some campaigns; by default the run's main ones."""
    return [
        f"{RESULTS}/campaigns/{name}/{table}.csv" for name in (study.selected() if campaigns is None else campaigns)
    ]


def control_tables():
    """The runs that only explain verdicts. They stay out of every other table."""
    return per_campaign("runs", study.selected("control"))


def profiled_campaigns():
    """Those with packs of their own. The profile is defined for equalities, which the domain wall lacks."""
    owners = {spec.origin.partition("-")[0] for spec in study.packs.values()}
    return [name for name in study.selected() if name in owners]


def own_packs(wildcards):
    return [pack for pack in campaign_of(wildcards).packs if study.packs[pack].origin == pack]


def cell_inputs(wildcards):
    campaign, spec = campaign_of(wildcards), spec_of(wildcards)
    tables = table_folder(campaign.style, table_width(spec.name), noise_label(float(wildcards.noise)))
    return {"pack": pack_files([spec.name])[0], "tables": tables}


def cell_options(wildcards):
    """A batch has all of its campaign's shots, seeds and arms, and a single cell those in its path."""
    campaign, spec, single = campaign_of(wildcards), spec_of(wildcards), "arm" in wildcards.keys()
    return options(
        campaign=campaign.name,
        scale=spec.scale,
        origin=spec.origin,
        style=campaign.style,
        schedule=campaign.schedule,
        width=table_width(spec.name),
        noise=wildcards.noise,
        noise_model=config["noise_model"],
        decoder=config["decoder"] | campaign.decoder | {"budget": campaign.budget},
        shots=[wildcards.shots] if single else campaign.shots,
        seeds=[wildcards.seed] if single else list(range(config["seeds"])),
        arms=[wildcards.arm] if single else campaign.arms,
        random_seed=config["random_seed"],
    )


def campaign_batches(wildcards):
    campaign = campaign_of(wildcards)
    pattern = f"{RESULTS}/batches/{campaign.name}/{{pack}}/noise{{noise}}.json"
    return expand(pattern, pack=campaign.packs, noise=campaign.noise)
