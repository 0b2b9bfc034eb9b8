"""Expressions in linopy's sparse form, in which sums and rows cost far less.

linopy has no public way into that form but a product with an identity matrix, and it aligns labels
at a fixed cost for each operation, which is most of the time that a small model takes to build. So
this file, alone, uses its constructor. The public ways take about twice as long.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
import xarray as xr
from linopy import LinearExpression, Variable
from linopy.csr import CSRLinearExpression, Grid

Linear = LinearExpression | Variable


def sparse_terms(values: Linear) -> CSRLinearExpression:
    if isinstance(values, LinearExpression):
        return values._csr or CSRLinearExpression.from_dense(values.data, values.model)
    labels = values.labels
    columns = labels.to_numpy().ravel()
    present = columns >= 0
    terms = np.ones(present.sum()), columns[present], np.append(0, present.cumsum())
    matrix = sp.csr_array(terms, shape=(len(columns), values.model._xCounter))
    grid = Grid({str(dim): labels.get_index(dim) for dim in labels.dims})
    return CSRLinearExpression(matrix, np.where(present, 0.0, np.nan), grid, values.model)


def sparse(values: Linear) -> LinearExpression:
    """The same expression, or a variable as one."""
    return LinearExpression._from_csr(sparse_terms(values), values.model)


def times(values: Linear, factor: Any) -> LinearExpression:
    """`values` × a number or an array, whose further dimensions come last. Labels must agree."""
    stored = sparse_terms(values)
    if isinstance(factor, xr.DataArray):
        own, given = stored.grid.indexes, {str(dim): factor.get_index(dim) for dim in factor.dims}
        if unlike := [dim for dim in own if dim in given and not own[dim].equals(given[dim])]:
            raise ValueError(f"the labels of {unlike[0]} differ between the terms of a product")
        grid = Grid(own | given)
        if len(grid.dims) > len(own):
            rows = np.arange(stored.n_cells).repeat(grid.size // max(stored.n_cells, 1))
            stored = stored.taken(rows, grid)
        factor = factor.variable.set_dims(dict(zip(grid.dims, grid.shape, strict=True)))
        factor = factor.to_numpy().astype(float).ravel()
    if np.isnan(factor).any():
        raise ValueError("a coefficient is not a number")
    return LinearExpression._from_csr(stored.scaled(factor), values.model)


def summed_onto(values: Linear, matrix: xr.DataArray) -> LinearExpression:
    """`values @ matrix`, where the matrix takes the first dimension to a new, last one."""
    stored = sparse_terms(values)
    (old, labels), *kept = stored.grid.indexes.items()
    (new,) = (str(dim) for dim in matrix.dims if dim != old)
    if not labels.equals(matrix.get_index(old)):
        raise ValueError(f"the labels of {old} differ between the terms of a product")
    grid, cells = Grid({**dict(kept), new: matrix.get_index(new)}), stored.n_cells // len(labels)
    entries = sp.coo_array(matrix.variable.transpose(old, new).to_numpy().astype(float))
    cell = np.arange(cells)[:, None]
    at = (cell * grid.shape[-1] + entries.col).ravel(), (cell + entries.row * cells).ravel()
    operator = sp.csr_array((np.tile(entries.data, cells), at), (grid.size, stored.n_cells))
    product, constant = operator @ stored.csr, operator @ np.nan_to_num(stored.const)
    result = CSRLinearExpression(product.sorted_indices(), constant, grid, values.model)
    return LinearExpression._from_csr(result, values.model)
