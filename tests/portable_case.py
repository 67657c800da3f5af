"""A small study from instance to statistics. Run as a script, it prints a digest of each stage's exact results."""

import hashlib
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from chain_oracles import untrained_pack

from suture._base.seeds import seed_of
from suture._base.storage import write_table
from suture.chain import training
from suture.chain.descent import descend, shot_costs
from suture.chain.ideal import angles_of, rates_of
from suture.chain.policies import make_policy
from suture.repair.batch import Limits
from suture.simulation.endpoints import endpoints
from suture.simulation.simulator import Simulator
from suture.simulation.table_store import TableStore
from suture_paper.scales import find_scales, level_table


def digest(content):
    return hashlib.sha256(bytes(content)).hexdigest()[:16]


def runs_of(pack):
    policies = {arm: make_policy(arm, pack.problem, pack.family, Limits()) for arm in ("purify", "suture_c")}
    place = {"campaign": "small", "pack": pack.name, "family": pack.family, "scale": "one", "qubits": 0, "shots": 256}
    for noise in (0.5, 4):
        simulator = Simulator(pack, noise, TableStore(None))
        for seed in range(16):
            for arm, policy in policies.items():
                outcome = simulator.run(policy, 256, seed_of(1, "cell", noise, seed))
                yield place | {"noise": noise, "seed": seed, "arm": arm} | endpoints(pack, outcome)


def stages():
    soft, facility = untrained_pack("soft_edge", graph="planted", vertices=12), untrained_pack("facility_location")
    large = untrained_pack("partition", points=12, parts=3, edges=12)
    trained, rng = training.train(facility), np.random.default_rng(0)
    rates = rates_of(large.angles)
    descent = descend(large.seed, large.transitions, rates, shot_costs(large.problem), rng, steps=20, shots=128)
    runs = pd.DataFrame(runs_of(trained))
    with tempfile.TemporaryDirectory() as folder:
        write_table(Path(folder, "runs.csv"), runs)
        write_table(Path(folder, "levels.csv"), level_table(find_scales(runs)))
        tables = {path.name: digest(path.read_bytes()) for path in Path(folder).glob("*.csv")}
    return tables | {
        "sine": digest(angles_of(rates_of(10 * rng.random(10_000)))),
        "exact training": digest(np.append(trained.angles, training.train(soft).angles)),
        "sampled training": digest(training.train(large, evaluations=120).angles),
        "converged training": digest(training.train_to_convergence(soft).angles),
        "descent": digest(descent.rates),
    }


def library_rounding():
    """What does depend on the processor, to show that the settings took effect."""
    values = np.random.default_rng(0).random((200, 200))
    return digest(values @ values) + digest(np.exp(values))


if __name__ == "__main__":
    json.dump({"stages": stages(), "libraries": library_rounding()}, sys.stdout)
