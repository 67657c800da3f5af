# As much of the protocol as fits in IBM's Open Plan, which has 600 QPU seconds in 28 days and no sessions.
# It takes about 530 seconds, and decides D2, H1, H3, H5 and H7. docs/replication/hardware.md has the steps.
run: open_plan
hardware:
  backend: ibm_marrakesh
  layouts: [path]
  service: {mode: batch, budget_seconds: 600, job_seconds: 10}
  experiments:
    quality: {packs: [soft_ladder-planted12-0, soft_ladder-planted24-0]}
    few_shots: {packs: []}
    blind: {packs: []}
