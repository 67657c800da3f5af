\ Three particles on six sites. echo_simulated.json is a Trotter circuit of three steps and its inverse, from
\ benchmarks/noisy_circuits.py, as Aer simulates it under FakeTorino's noise. Without noise, q0, q2 and q3 are 1.
Minimize
 obj: 0 q0
Subject To
 particles: q0 + q1 + q2 + q3 + q4 + q5 = 3
Binary
 q0 q1 q2 q3 q4 q5
End
