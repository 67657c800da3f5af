# The checked `extensions` config, and the functions that its rules share.

from suture.chain.layers import SCHEDULES
from suture_paper.extensions.plan import PART_TABLES, SELF_CONTAINED, lenders, plan_extensions

EXTENSIONS = config["extensions"]
EXTENSION_RESULTS = f"{RESULTS}/extensions"
EXTENSIONS_BY_DEFAULT = bool(EXTENSIONS.get("by_default") and not config["only"])
EXTENSION_FIGURES = [
    "cliff_prediction",
    "lean_circuits",
    "scaling",
    "circuit_contribution",
    "fidelity",
    "circuit_effect",
    "layers",
]

with exit_on_error():
    check_config(EXTENSIONS, SCHEMAS / "extensions.schema.yaml", section="extensions")
    EXTENSION_PARTS = plan_extensions(study, EXTENSIONS, emulate=config["hardware"]["enabled"])


def part_inputs(part):
    campaigns = EXTENSION_PARTS[part]
    if part in SELF_CONTAINED:
        return per_campaign(part, campaigns)
    borrowed = [] if part == "predicted" else lenders(study, campaigns)
    extras = {
        "predicted": per_campaign("cliffs", campaigns) + per_campaign("cliff_times", campaigns),
        "lean": per_campaign("cliffs", campaigns + borrowed),
        "contribution": per_campaign("packs", borrowed),
    }
    return per_campaign("runs", dict.fromkeys(campaigns + borrowed)) + extras.get(part, [])


def campaign_table_folders(wildcards):
    campaign = campaign_of(wildcards)
    return [table_folder(campaign.style, campaign_width(wildcards), noise) for noise in campaign.noise]


def fidelity_options(wildcards, schedules=None, **values):
    campaign = campaign_of(wildcards)
    return options(
        schedules=schedules or (None if campaign.schedule == "sequential" else [campaign.schedule]),
        campaign=campaign.name,
        style=campaign.style,
        decoder=config["decoder"] | campaign.decoder | {"budget": campaign.budget},
        shots=campaign.shots,
        seeds=min(config["seeds"], EXTENSIONS["fidelity_seeds"].get(campaign.name, config["seeds"])),
        arms=campaign.arms,
        random_seed=config["random_seed"],
        **values,
    )


def simulated_fidelity_options(wildcards, schedules=None):
    campaign = campaign_of(wildcards)
    return fidelity_options(
        wildcards,
        schedules,
        origins=[study.packs[pack].origin for pack in campaign.packs],
        widths=[table_width(pack) for pack in campaign.packs],
        noise=campaign.noise,
        noise_model=config["noise_model"],
    )


def long_packs(wildcards):
    campaigns = EXTENSION_PARTS.get("scaling", [])
    return pack_files(dict.fromkeys(pack for name in campaigns for pack in study.campaigns[name].packs))


def extension_tables():
    """Relative to results/<run>."""
    names = [name for part in EXTENSION_PARTS for name in PART_TABLES[part]]
    names += ["circuits"] if "lean" in EXTENSION_PARTS else []
    names += ["decoders", "decoder_times"] if "scaling" in EXTENSION_PARTS else []
    emulated = ["lean", "lean_circuits"] if "lean" in EXTENSION_PARTS and config["hardware"]["enabled"] else []
    return [f"extensions/{name}.csv" for name in names] + [f"hardware/{name}.csv" for name in emulated]


def extension_figures():
    drawable = [name for name in EXTENSION_FIGURES if set(FIGURE_TABLES[name]) <= set(extension_tables())]
    return [f"{FIGURES}/{name}.pdf" for name in drawable]


if EXTENSIONS_BY_DEFAULT:
    BUILT_TABLES += in_results(extension_tables())
