# The emulator's noise setting `fitted`, as scripts/fit_hardware_noise.py made it from the probes in
# hardware_measured.yaml. No chain enters the fit. Do not tune it: the chains are its test.
readout_scale: 0.578
wait_microseconds: 5.98
crosstalk: 0.0
drift: 0.0
