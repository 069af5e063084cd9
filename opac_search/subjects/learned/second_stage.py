"""The model's second stage, which combines the features of a candidate subject or group."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from opac_search.subjects.learned.arrays import Array

_UNITS = 48
_STEPS = 4000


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
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPClassifier

        rows, answers = features.reshape(-1, features.shape[-1]), right.ravel()
        if answers.all() or not answers.any():
            certain = np.array([5.0 if answers.any() else -5.0])
            return cls(np.zeros((rows.shape[1], 1)), np.zeros(1), np.zeros((1, 1)), certain)
        mean, spread = rows.mean(axis=0), rows.std(axis=0) + 0.01
        batch = int(np.clip(len(rows) // 50, 1, 2048))
        model = MLPClassifier(
            (_UNITS,),
            alpha=min(batch * 10 / len(rows), 1.0),  # With few examples, it stays simple.
            batch_size=batch,
            learning_rate_init=0.003,
            max_iter=int(np.clip(_STEPS * batch // len(rows), 12, 30)),
            random_state=0,
        )
        with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
            model.fit((rows - mean) / spread, answers)
        weights = model.coefs_[0] / spread[:, None]
        return cls(weights, model.intercepts_[0] - mean @ weights, model.coefs_[1], model.intercepts_[1])

    def probabilities(self, features: Array) -> Array:
        hidden = (features @ self.weights + self.bias).clip(0)
        return np.asarray(expit(hidden @ self.output_weights + self.output_bias)[..., 0])
