# The target `draws` repeats the paper under these root seeds, after paper.yaml's own. They are simply the next four,
# and were fixed before any of them was run. Never change one because of what it gives.
further_seeds: [2028, 2029, 2030, 2031]
