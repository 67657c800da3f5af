# The checked `hardware` config, and the functions that its rules share.

from suture_paper.data_files import read_data

HARDWARE = config["hardware"]
HARDWARE_RESULTS = f"{RESULTS}/hardware"
HARDWARE_TABLES = ["runs", "rounds", "probe", "circuits", "latency_times"]

# Paid shots are kept here. It is no rule's output, so Snakemake never deletes it.
JOURNALS = f"journals/{config['run']}"

with exit_on_error():
    check_config(HARDWARE, SCHEMAS / "hardware.schema.yaml", section="hardware")
    # What the paper's device measured, and the noise that was fitted to its probes.
    MEASURED, FITTED_NOISE = (
        read_data(ROOT / "config" / f"{name}.yaml", what, SCHEMAS / f"{name}.schema.yaml")
        for name, what in {"hardware_measured": "measurements", "hardware_noise": "noise parameters"}.items()
    )

EXPERIMENTS = [name for name, settings in HARDWARE["experiments"].items() if settings["packs"]]
DEVICE_EXPERIMENTS = EXPERIMENTS if HARDWARE["backend"].startswith("ibm_") else []
OFFLINE_EXPERIMENTS = ["lean", *(name for name in EXPERIMENTS if name not in DEVICE_EXPERIMENTS)]
HARDWARE_BY_DEFAULT = bool(HARDWARE["enabled"] and EXPERIMENTS and not config["only"])

# The paper's own experiments are also emulated as its authors ran them. `untrained` is `blind` without training.
FITTED_EXPERIMENTS = {name: name for name in ("probe", "quality", "few_shots", "blind", "hard_edge")}
FITTED_EXPERIMENTS["untrained"] = "blind"
FITTED_EXPERIMENTS = {name: source for name, source in FITTED_EXPERIMENTS.items() if source in EXPERIMENTS}


def hardware_design(name):
    """All that an experiment's results depend on, apart from its packs and its backend."""
    settings = HARDWARE["lean"] if name == "lean" else HARDWARE["experiments"][name]
    return {
        **{key: settings[key] for key in ("packs", "arms", "shots")},
        **{key: HARDWARE[key] for key in ("layouts", "inputs", "graph_aware_blocks", "probe_segments")},
        **{key: config[key] for key in ("seeds", "decoder", "random_seed")},
        "styles": ["paper", "lean"] if name == "lean" else [settings.get("style", "paper")],
        **({"schedule": "layered"} if HARDWARE["schedule"] == "layered" and name != "lean" else {}),
    }


def fitted_options(wildcards):
    design = hardware_design(FITTED_EXPERIMENTS[wildcards.fitted]) | {"layouts": ["authors"], "inputs": "one_string"}
    design.pop("schedule", None)
    return options(designs={wildcards.fitted: design}, noise=FITTED_NOISE)


def chosen_experiments(wildcards):
    """One by name, or a group: the paper's, or the comparison of styles."""
    if "fitted" in wildcards.keys():
        return [FITTED_EXPERIMENTS[wildcards.fitted]]
    name = wildcards.get("experiment") or wildcards.get("group")
    return [name] if "experiment" in wildcards.keys() or name == "lean" else EXPERIMENTS


def hardware_packs(wildcards):
    packs = {pack: name for name in chosen_experiments(wildcards) for pack in hardware_design(name)["packs"]}
    for pack, name in packs.items():
        if pack not in study.packs:
            advice = "name one that it has, or set hardware.enabled to false"
            raise WorkflowError(f"The config has no pack {pack!r} for the hardware experiment {name!r}; {advice}.")
    return pack_files(packs)


def hardware_options(**values):
    return lambda wildcards: options(
        designs={name: hardware_design(name) for name in chosen_experiments(wildcards)}, **values
    )


def hardware_routes(wildcards):
    return f"{HARDWARE_RESULTS}/routes/{'lean' if wildcards.experiment == 'lean' else 'paper'}"


def offline_backend(wildcards):
    return "emulator" if wildcards.experiment == "lean" else HARDWARE["backend"]


def hardware_parts(experiments, folder=HARDWARE_RESULTS):
    return [f"{folder}/experiments/{name}.json" for name in experiments]


def hardware_tables():
    names = [*HARDWARE_TABLES, *(f"fitted/{table}" for table in HARDWARE_TABLES), "device_comparison", "death_law"]
    return [f"{HARDWARE_RESULTS}/{name}.csv" for name in names]
