"""The model's second stage, which combines the features of a candidate subject or group."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from opac_search.subjects.learned.arrays import Array

_UNITS = 48
_STEPS = 4000
# Networks that start from other random weights make other mistakes, so their mean ranks better.
_AVERAGED_NETWORKS = 3
_LEAST_ROWS_FOR_AVERAGING = 20_000


@dataclass
class SecondStageClassifier:
    """Turns a candidate's features into the probability that a librarian would assign it.

    It is a small network, with the input's standardisation folded into its first layer.
    """

    weights: Array
    bias: Array
    output_weights: Array
    output_bias: Array

    @classmethod
    def of(cls, features: Array, right: Array) -> "SecondStageClassifier":
        """Trains on `features` (records by candidates by feature) of records new to the first stage."""
        rows, answers = features.reshape(-1, features.shape[-1]), right.ravel()
        if answers.all() or not answers.any():
            certain = np.array([5.0 if answers.any() else -5.0])
            return cls(np.zeros((rows.shape[1], 1)), np.zeros(1), np.zeros((1, 1)), certain)
        count = _AVERAGED_NETWORKS if len(rows) >= _LEAST_ROWS_FOR_AVERAGING else 1
        return cls.mean_of([cls._trained(rows, answers, seed) for seed in range(count)])

    @classmethod
    def mean_of(cls, networks: list["SecondStageClassifier"]) -> "SecondStageClassifier":
        """One wider network, whose log-odds are the mean of theirs."""
        return cls(
            weights=np.hstack([network.weights for network in networks]),
            bias=np.hstack([network.bias for network in networks]),
            output_weights=np.vstack([network.output_weights for network in networks]) / len(networks),
            output_bias=np.mean([network.output_bias for network in networks], axis=0),
        )

    @classmethod
    def _trained(cls, rows: Array, answers: Array, seed: int) -> "SecondStageClassifier":
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPClassifier

        mean, spread = rows.mean(axis=0), rows.std(axis=0) + 0.01
        batch = int(np.clip(len(rows) // 50, 1, 2048))
        model = MLPClassifier(
            (_UNITS,),
            alpha=min(batch * 10 / len(rows), 1.0),  # With few examples, it stays simple.
            batch_size=batch,
            learning_rate_init=0.003,
            max_iter=int(np.clip(_STEPS * batch // len(rows), 12, 30)),
            random_state=seed,
        )
        with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
            model.fit((rows - mean) / spread, answers)
        weights = model.coefs_[0] / spread[:, None]
        return cls(weights, model.intercepts_[0] - mean @ weights, model.coefs_[1], model.intercepts_[1])

    def probabilities(self, features: Array) -> Array:
        hidden = (features @ self.weights + self.bias).clip(0)
        return np.asarray(expit(hidden @ self.output_weights + self.output_bias)[..., 0])
