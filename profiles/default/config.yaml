# Snakemake reads this by itself. Other profiles add to it.
scheduler: greedy
rerun-incomplete: true
show-failed-logs: true
