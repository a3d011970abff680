"""Small pieces of linear algebra. Functions of a matrix also take a stack of them."""

from collections.abc import Callable, Sequence

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask

SINGULAR = 1e-10  # an eigenvalue of a correlation matrix below this counts as zero

LinearMap = Callable[[Floats], Floats]  # a matrix's product with any other, which need not be dense


class SingularCovariance(np.linalg.LinAlgError):
    """The likelihood grows without bound as the covariance collapses."""


def symmetric(matrix: Floats) -> Floats:
    return (matrix + matrix.mT) / 2


def flat(stack: Floats) -> Floats:
    """The stack with each of its members flattened to a row."""
    return stack.reshape(len(stack), -1)


def gram(rows: Floats) -> Floats:
    return rows.mT @ rows


def on_both_sides(change: LinearMap, covariance: Floats) -> Floats:
    return change(change(covariance).mT)


def times_matrix(stack: Floats, matrix: Floats) -> Floats:
    """`stack @ matrix` as one large product, in place of many small ones."""
    return (stack.reshape(-1, len(matrix)) @ matrix).reshape(*stack.shape[:-1], matrix.shape[1])


def block_diagonal(blocks: Sequence[Floats]) -> Floats:
    from scipy.linalg import block_diag

    return np.asarray(block_diag(*blocks))


def lower_inverse(root: Floats) -> Floats:
    """The inverse of a lower triangular matrix, by halves: numpy would treat it as a full one."""
    if (half := root.shape[-1] // 2) < 24:
        return np.asarray(np.linalg.inv(root))
    result = np.zeros_like(root)
    first = result[..., :half, :half] = lower_inverse(root[..., :half, :half])
    last = result[..., half:, half:] = lower_inverse(root[..., half:, half:])
    result[..., half:, :half] = -last @ root[..., half:, :half] @ first
    return result


def inverse_and_log_determinant(matrix: Floats) -> tuple[Floats, Floats]:
    """The matrix must be positive definite."""
    if matrix.ndim == 3 and len(matrix) > 10 * matrix.shape[1] ** 2 and matrix.shape[1] < 7:
        return _swept(matrix)
    root = np.asarray(np.linalg.cholesky(matrix))
    whiten = lower_inverse(root)
    return whiten.mT @ whiten, 2 * np.log(np.linalg.diagonal(root)).sum(axis=-1)


def _swept(stack: Floats) -> tuple[Floats, Floats]:
    """By the sweep operator. With many tiny matrices, it pays to loop over their rows instead."""
    work = stack.transpose(1, 2, 0).copy()
    pivots = np.empty(stack.shape[1::-1])
    for k in range(len(work)):
        pivots[k] = work[k, k]
        if not pivots[k].min() > 0:
            raise SingularCovariance
        column = work[k] / pivots[k]
        work -= column[:, None] * work[k]
        work[k] = work[:, k] = column
        work[k, k] = -1 / pivots[k]
    return np.negative(work.transpose(2, 0, 1), order="C"), np.log(pivots).sum(axis=0)


def inverse(matrix: Floats) -> Floats:
    return inverse_and_log_determinant(matrix)[0]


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


def helmert(size: int) -> Floats:
    """Orthonormal rows: first the mean, then contrasts."""
    rows = np.tril(np.ones((size, size)), -1) - np.diag(np.arange(size))
    rows[0] = 1
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))
