"""Small pieces of linear algebra. Functions of a matrix also take a stack of them."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask

SINGULAR = 1e-10  # an eigenvalue of a correlation matrix below this counts as zero


def symmetric(matrix: Floats) -> Floats:
    return (matrix + matrix.mT) / 2


def inverse(matrix: Floats) -> Floats:
    """Of a positive definite matrix, through its Cholesky factor."""
    root = np.linalg.inv(np.linalg.cholesky(matrix))
    return np.asarray(root.mT @ root)


def log_determinant(matrix: Floats) -> Floats:
    """Of a positive definite matrix."""
    return np.asarray(2 * np.log(np.linalg.diagonal(np.linalg.cholesky(matrix))).sum(axis=-1))


def correlation(covariance: Floats) -> Floats:
    """A variable with no variance gets a row of zeros."""
    sd = np.sqrt(np.maximum(np.diag(covariance), 0))
    sd[sd == 0] = 1
    return np.asarray(covariance / np.outer(sd, sd))


def dependent_columns(covariance: Floats) -> Mask:
    """The variables that take part in an exact linear relation: none, unless it is singular."""
    eigenvalues, vectors = np.linalg.eigh(correlation(covariance))
    return np.asarray((np.abs(vectors[:, eigenvalues < SINGULAR]) > 1e-4).any(axis=1))


def quadratic_forms(rows: Floats, matrix: Floats) -> Floats:
    """row · matrix · row, for each row."""
    return np.asarray(((rows @ matrix) * rows).sum(axis=-1))


def block_diagonal(blocks: Floats | list[Floats]) -> Floats:
    """Of square blocks of one size."""
    count, size = len(blocks), len(blocks[0])
    matrix = np.zeros((count, size, count, size))
    matrix[np.arange(count), :, np.arange(count), :] = blocks
    return matrix.reshape(count * size, count * size)


def helmert(size: int) -> Floats:
    """Orthonormal rows: first the mean, then contrasts."""
    rows = np.tril(np.ones((size, size)), -1) - np.diag(np.arange(size))
    rows[0] = 1
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))
