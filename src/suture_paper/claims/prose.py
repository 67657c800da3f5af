"""The report's fixed text. It states no result: those are computed from the tables."""

INTRODUCTION = """\
This is an independent replication of *SUTURE: Syndrome-Guided Repair for Segmented Feasibility-Preserving VQAs on
Noisy Hardware* (Sang, Hour, Lee and Han), with its own code and freshly drawn instances.

The paper's optimiser is a *chain* of short quantum circuits, each of which starts from the bitstrings (*shots*)
that the last one measured. Noise makes some shots break the problem's constraints. The usual answer,
*purification*, discards them, and the chain dies when none is left. SUTURE *repairs* them instead. The *noise
level* λ multiplies typical device error rates. Without noise such a chain is a classical Markov chain, so nothing
here claims quantum advantage. Other terms are defined after the table of verdicts."""

KEY = """\
Each claim has conditions, which `config/claims.yaml` fixed before any run. Meeting all gives **replicated**, some
**partly**, and none **not replicated**. **Emulated** means that a model stood in for the device, and **not run**
that the run lacks the claim's data."""

TERMS = """\
Problems:

- **Soft-edge colouring** gives each vertex of a graph one of three colours, and minimises the *conflicts*, the
  edges whose ends share a colour. A colouring without any is *proper*.
- **Hard-edge colouring** forbids conflicts by constraints, and minimises the cost of the vertices' colours.
- **Minimum-cost colouring** (the paper's KV suite) forbids them too, and minimises the cost of the colours used.
- **One-hot** and **domain wall** encode a vertex's colour in three bits and in two.
- An **instance** (a *pack* in the tables) is one problem with its trained chain, which starts from one feasible
  string. A **segment** is one circuit of the chain, and the **register** is the strings that it hands to the next.
- Facility location, set cover and k-partition (cutting a graph into equal parts) are the three other **families**.
- A string is **feasible** if it meets every constraint. The **profiler** predicts from the constraints alone how
  well single flipped bits can be undone, and its **screen** rejects a problem in which some flip breaks no
  constraint.

Ways to treat a shot that breaks a constraint (**policies**, or **arms**), and the paper's names for them:

- **Blind repair** (SUTURE_C) flips as few bits as it can, and never sees the objective. **Graph-aware repair**
  (SUTURE_G) recolours the broken vertices with the fewest conflicts. The **decoder** is the program that does
  either. On a colouring its **budget** is six *suspect* vertices, those that a broken constraint points to; past
  that it drops the shot.
- For hard edges, **the authors' decoder** (*relaxed* in the figures) is the one in their published code. It
  suspects fewer vertices and may change more bits than the one that their paper defines. Verdicts follow the
  paper's definition.
- The **restart** and **keep-last fallbacks** purify, but when no shot is left they go on from the starting string,
  or from the previous segment's strings.
- The **uniform control** replaces the shot by any feasible string. The **random-colour control** (coset-uniform)
  gives each suspect vertex a random one of its likely colours. These two, the fallbacks and purification are the
  **baselines**.
- The **noise-only control** (A0) repairs random bits in place of the circuit's shots, to show what repair does
  alone.

Measures:

- A **run** is one pass through a chain. A **cell** is all runs at one size, noise level and number of shots. Two
  runs are a **pair** if they differ only in how they treat broken shots.
- **Measured** always means a raw shot that met every constraint. A repaired string never counts as measured.
- The **gap to the optimum** (ARG) is how far the final strings' mean objective is from the best possible, as a
  share of it.
- A **cliff** is the first noise level at which fewer than half of the runs survive (λ_s for purification, λ_r for
  repair). The **crossover** (λ_q) is the first at which both mostly survive and repair has the significantly
  smaller gap.
- **Significant** means p < 0.05 in a paired test, after Holm's correction for testing several things at once. As in
  the paper, a test pools the runs of all instances of a size. It speaks of those instances and not of the size, so
  we also say how many of them *agree* with it in sign."""

TOPICS = {
    "P": "Predicting repair from the constraints",
    "D": "The decoder",
    "G": "Repair against controls, on small graphs",
    "B": "Blind repair on large hard-edge graphs",
    "R": "When to repair, and how far it scales",
    "E": "The choice of encoding",
    "V": "The simulator",
}
"""By the first letter of a claim's id."""

CONJECTURE = "Conjecture, not tested"
"""What marks a cause that follows from no table."""

DEVICE = "On a quantum device"

CENTRAL = ("P1", "G1", "G2", "R1", "R6")
"""The claims that the summary names when they hold. It names every claim that does not."""
