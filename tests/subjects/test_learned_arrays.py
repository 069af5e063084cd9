"""The model's compressed matrices and its shortcuts give what plain arithmetic gives."""

import numpy as np
import pytest
from scipy.sparse import random_array
from scipy.special import logit

from opac_search.subjects.learned import files
from opac_search.subjects.learned.arrays import best_columns
from opac_search.subjects.learned.quantised import QuantisedPostings, QuantisedRows
from opac_search.subjects.learned.second_stage import SecondStageClassifier


def normal(*shape):
    return np.random.default_rng(shape).standard_normal(shape, np.float32)


def stored(part, folder):
    files.save(part, folder, "part")
    return files.load(type(part), folder, "part")


@pytest.mark.parametrize("width", [3, 10, 640, 641, 5007])
def test_the_best_columns_are_those_of_a_full_sort(width):
    scores = normal(20, width)
    scores[0, -1] = 9
    scores[1, :: max(width // 16, 1)] += 9  # all in one bundle
    assert (best_columns(scores, 10) == np.argsort(-scores)[:, :10]).all()


@pytest.mark.parametrize(
    ("quantise", "bytes_per_value", "tolerance"),
    [(QuantisedRows.in_four_bits, 0.5, 0.12), (QuantisedRows.in_eight_bits, 1, 0.01)],
)
def test_quantised_rows_are_close_whatever_their_size(tmp_path, quantise, bytes_per_value, tolerance):
    sizes = np.geomspace(1e-4, 1e3, 9000, dtype=np.float32)[:, None]
    matrix = normal(9000, 64) * sizes
    matrix[5] = 0
    quantised = stored(quantise(matrix), tmp_path)
    assert quantised.codes.nbytes == matrix.size * bytes_per_value
    unpacked = quantised.rows(slice(None))
    assert ((unpacked - matrix) / sizes).std() < tolerance
    assert np.abs(unpacked[5]).max() < 1e-9
    vectors = normal(3, 64)
    assert np.abs((quantised.dot_products(vectors) - vectors @ unpacked.T) / sizes.T).max() < 1e-3


@pytest.mark.parametrize("width", [50, 2**16, 2**16 + 1, 150_000])
@pytest.mark.parametrize("convert", [QuantisedPostings.of, QuantisedPostings.unchanged])
def test_postings_multiply_like_their_matrix(tmp_path, width, convert):
    chance = np.random.default_rng(0)
    matrix = random_array((30, width), density=0.02, dtype=np.float32, random_state=chance).tolil()
    matrix[:, -1] = 0.5
    vectors = random_array((8, 30), density=0.1, format="csr", dtype=np.float32, random_state=chance)
    products = stored(convert(matrix.tocsr()), tmp_path).dot_products(vectors)
    assert np.abs(products - (vectors @ matrix).toarray()).max() < 0.01


def test_the_mean_of_second_stages_has_the_mean_of_their_log_odds():
    networks = [
        SecondStageClassifier(normal(5, units) / 5, normal(units), normal(units, 1), normal(units)[:1])
        for units in (2, 3, 4)
    ]
    features = normal(6, 7, 5)
    expected = np.mean([logit(network.probabilities(features)) for network in networks], axis=0)
    mean = SecondStageClassifier.mean_of(networks)
    assert logit(mean.probabilities(features)) == pytest.approx(expected, abs=1e-3)
