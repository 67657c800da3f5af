"""The prior for a large feasible set: a mixture of classes, each of independent bits restricted to that set.

`Model.prior` has a row of 1 + n logits for each class: its share, and then the odds of its bits.
"""

import numpy as np
from scipy.sparse import csc_array

from suture.analysis.estimates.model import Averages, Expected, Model, Observable, sigmoid
from suture.analysis.estimates.passes import Layers, Scratch, draw, merge, weigh
from suture.analysis.estimates.sampling import sampled_averages

_MOST_CLASSES, _MOST_NODES_PER_BIT = 16, 200
"""The second counts the nodes of all classes, so that a wide diagram gets fewer."""
_LOGIT_WIDTH = 10.0
"""The standard deviation of the logits before any shot, which keeps them finite."""
_NODES_PER_CALL, _BITS_AT_ONCE = 2**27, 2**22
_NO_READINGS, _NO_COINS = np.zeros((0, 0, 2, 2)), np.zeros((0, 0), dtype=np.float32)


class Mixture:
    def __init__(self, layers: Layers) -> None:
        self.layers, self.scratch, self.width = layers, Scratch.of(layers), len(layers.variables)
        self.nodes = int(layers.sizes.sum())
        self._unread = self.tally(np.zeros((1, self.width), dtype=np.uint8))

    def tally(self, shots: np.ndarray) -> "_Tally":
        return _Tally(self, shots)

    def start(self, shots: np.ndarray) -> np.ndarray:
        ones = shots.sum(axis=0) + 0.5
        return np.r_[0, np.log(ones / (len(shots) + 1 - ones))][None]

    def grown(self, prior: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
        """Each class is split in two."""
        if 2 * len(prior) > min(_MOST_CLASSES, _MOST_NODES_PER_BIT * self.width / self.nodes):
            return None
        nudges = rng.normal(size=prior.shape) * min(0.5, 2 / np.sqrt(self.width))
        return np.vstack([prior + nudges, prior - nudges])

    def describe(self, prior: np.ndarray) -> str:
        return f"a mixture of {len(prior)} classes of independent bits" if len(prior) > 1 else "independent bits"

    def tables(self, model: Model) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """By class: the passes' table for a shot, that for no shot, its share, and its log-sum over the strings."""
        odds = sigmoid(model.prior[:, 1:, None, None] * np.array([[-1, 1], [-1, 1]]))
        shares = np.exp(model.prior[:, 0] - model.prior[:, 0].max())
        return np.ascontiguousarray(odds * model.channel), odds, shares / shares.sum(), self._unread.sums(odds)[:, 0]

    def marginals(self, odds: np.ndarray) -> np.ndarray:
        """(K, n): each class's chances of a 1."""
        return self._unread.readings(odds, np.ones((len(odds), 1)))[:, :, 0, 1]

    def likeliest(self, model: Model, shots: np.ndarray) -> np.ndarray:
        """Of each class's best string, the one that is likeliest under the whole mixture."""
        table, odds, shares, norms = self.tables(model)
        logs, channel, found = np.log(odds[:, :, 0]), np.log(model.channel), shots.copy()
        gains, bases = (logs[..., 1] - logs[..., 0]).T, logs[..., 0].sum(axis=1) + np.log(shares) - norms
        for span in self._spans(len(shots)):
            evidence = (channel[..., 1] - channel[..., 0])[np.arange(self.width), shots[span]]
            record = np.full(len(evidence), -np.inf)
            for kind in range(len(table)):
                strings = self._drawn(shots[span], np.full(len(record), kind), table, _NO_COINS)
                scores = np.logaddexp.reduce(strings @ gains + bases, axis=1) + (strings * evidence).sum(axis=1)
                found[span][scores > record], record = strings[scores > record], np.maximum(scores, record)
        return found

    def sources(self, model: Model, shots: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A draw from each shot's posterior. That of a scrambled shot is the prior."""
        (table, odds, shares, norms), found = self.tables(model), np.empty_like(shots)
        for span in self._spans(len(shots)):
            coins = rng.random((self.width + 1, len(shots[span])), dtype=np.float32)
            kinds = np.zeros(coins.shape[1], dtype=np.int64)
            if len(table) > 1 or model.scrambles:
                chances = self.tally(shots[span]).classes(model, table, np.log(shares) - norms)[0]
                chances = np.vstack([chances, np.outer(shares, 1 - chances.sum(axis=0))])
                kinds = (chances.cumsum(axis=0)[:-1] < coins[-1]).sum(axis=0, dtype=np.int64)
            found[span] = self._drawn(shots[span], kinds, np.concatenate([table, odds]), coins)
        return found

    def averages(
        self, models: list[Model], chosen: np.ndarray, shots: np.ndarray, of: Observable, rng: np.random.Generator
    ) -> Averages:
        return sampled_averages(self, models, chosen, shots, of, rng)

    def _drawn(self, shots: np.ndarray, kinds: np.ndarray, table: np.ndarray, coins: np.ndarray) -> np.ndarray:
        columns = shots.T.copy()
        draw(self.layers, self.scratch, kinds, table, coins, columns)
        return columns.T

    def _spans(self, count: int) -> list[slice]:
        step = max(1, min(_NODES_PER_CALL // self.nodes, _BITS_AT_ONCE // self.width))
        return [slice(first, first + step) for first in range(0, count, step)]


class _Tally:
    """Each component's distinct readings, or patterns, are weighed once, however many shots have them."""

    def __init__(self, family: Mixture, shots: np.ndarray) -> None:
        layers, count, lanes = family.layers, len(shots), len(family.scratch.logs)
        self.family, self.columns = family, shots.T.copy()
        patterns = np.zeros((len(layers.offsets), count), dtype=np.int32)
        ids, step = np.empty(2 * count, dtype=np.int32), max(1, _NODES_PER_CALL // (count * len(family.scratch.seen)))
        for first in range(0, len(patterns), step):
            merge(layers.starts[first : first + step + 1], layers.variables, self.columns, patterns[first:], ids)
        sizes = patterns.max(axis=1) + 1
        stops = np.cumsum(sizes, dtype=np.int32)
        patterns += (stops - sizes)[:, None]
        # By pattern and shot, whether the shot has it.
        starts = np.arange(0, patterns.size + 1, len(patterns), dtype=np.int32 if patterns.size < 2**31 else np.int64)
        self.has = csc_array((np.ones(patterns.size), patterns.T.ravel(), starts), shape=(stops[-1], count))
        self.had_by = self.has.T

        owners = np.repeat(np.arange(len(sizes)), -(-sizes // lanes))
        places = lanes * (np.arange(len(owners)) - np.searchsorted(owners, owners))
        firsts = (stops - sizes)[owners] + places
        tiles = np.column_stack([owners, firsts, np.minimum(firsts + lanes, stops[owners]), places]).astype(np.int64)
        calls = np.cumsum(layers.sizes[owners] * lanes * _MOST_CLASSES) // _NODES_PER_CALL
        self.calls = np.split(tiles, np.flatnonzero(np.diff(calls)) + 1)

    def _weigh(self, table: np.ndarray, cells: np.ndarray, readings: np.ndarray) -> None:
        for tiles in self.calls:
            weigh(self.family.layers, self.family.scratch, tiles, self.columns, table, cells, readings)

    def sums(self, table: np.ndarray) -> np.ndarray:
        """(K, S): the logarithm of the weight of all feasible strings."""
        cells = np.empty((len(table), self.has.shape[0]))
        self._weigh(table, cells, _NO_READINGS)
        return np.ascontiguousarray((self.had_by @ cells.T).T)

    def readings(self, table: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """(K, n, 2, 2): the posterior counts, with (K, S) weights."""
        readings = np.zeros(table.shape)
        self._weigh(table, np.ascontiguousarray((self.has @ weights.T).T), readings)
        return readings

    def classes(self, model: Model, table: np.ndarray, bases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(K, S) chances that a shot is an unscrambled one of each class, and the (S,) log-likelihoods."""
        logs = self.sums(table) + (bases + np.log1p(-model.scrambled))[:, None]
        random = np.log(model.scrambled) - self.family.width * np.log(2) if model.scrambles else -np.inf
        top = np.maximum(logs.max(axis=0), random)
        chances = np.exp(logs - top)
        totals = chances.sum(axis=0) + np.exp(random - top)
        return chances / totals, top + np.log(totals)

    def logs(self, model: Model) -> np.ndarray:
        table, _, shares, norms = self.family.tables(model)
        return self.classes(model, table, np.log(shares) - norms)[1]

    def expect(self, model: Model) -> Expected:
        table, odds, shares, norms = self.family.tables(model)
        chances, logs = self.classes(model, table, np.log(shares) - norms)
        readings, members = self.readings(table, chances), chances.sum(axis=1, keepdims=True)
        tries = np.repeat(members + 1e-12, 1 + self.family.width, axis=1)
        tries[:, 0] = members.sum() + 1e-12
        found = np.hstack([members, readings[:, :, 0, 1] + readings[:, :, 1, 1]]) / tries
        expected = np.hstack([shares[:, None], self.family.marginals(odds)])
        pull = model.prior / _LOGIT_WIDTH**2
        curve = tries * np.maximum(found * (1 - found), expected * (1 - expected)) + _LOGIT_WIDTH**-2
        score = logs.sum() - (pull * model.prior).sum() / 2
        return Expected(score, readings.sum(axis=0), tries * (found - expected) - pull, curve)
