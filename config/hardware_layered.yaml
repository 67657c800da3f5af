# NOT THE PAPER'S PROTOCOL: all five hardware experiments with commuting transitions side by side, so that they fit in
# IBM's Open Plan, which has 600 QPU seconds in 28 days. It decides none of the paper's claims.
# docs/replication/hardware.md has its cost, and the steps.
run: layered
hardware:
  backend: ibm_marrakesh
  schedule: layered
  layouts: [path]
  service: {mode: batch, budget_seconds: 600, job_seconds: 10}
