"""Products with parameters that a host model supplies, whose values are not known here.

Such a factor is moved outside all others: `y * (p * x + q)` is `p * (y * x) + q * y`. What is
inside is then an ordinary product, which needs no range for `p` or `q`.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from nrl.dsl.evaluate.state.context import Context
from nrl.models.arrays import Ints, Mask
from nrl.models.general.linked_product import LinkedProduct
from nrl.models.sparse import Expressions

Multiply = Callable[[Expressions, Expressions, Context], Expressions]


def with_parameters_outside(
    left: Expressions, right: Expressions, context: Context, multiply: Multiply
) -> Expressions:
    """(frame.size,): the products. `multiply` gives those of expressions with no such parameter."""
    table = context.environment.general
    assert table is not None
    if not table.holds_parameters(left):
        if not table.holds_parameters(right):
            return multiply(left, right, context)
        left, right = right, left
    terms = left.terms
    is_parameter = table.is_parameter(terms.indices)
    is_product, factors, amounts, divides = table.linked_products(terms.indices)

    # Each row's own parameters are one more factor, of the amount 1.
    parameters = Expressions(terms.keep(is_parameter), np.zeros(len(left)))
    direct = np.flatnonzero(parameters.terms.counts)
    rows, ones = np.append(terms.owner[is_product], direct), np.ones(len(direct))
    factors = Expressions.stacked([factors, parameters.take(direct)])
    amounts = Expressions.stacked([amounts, Expressions.of(ones)])
    divides = np.append(divides, np.zeros(len(direct), dtype=bool))

    inner = context._replace(frame=context.frame.extend(rows))
    amounts = with_parameters_outside(amounts, right.take(rows), inner, multiply)
    kept = np.flatnonzero((amounts.terms.counts > 0) | (amounts.constants != 0))
    products = _entered(rows[kept], factors.take(kept), amounts.take(kept), divides[kept], context)
    weights = np.append(terms.data[is_product], ones)[kept]
    rest = Expressions(terms.keep(~is_parameter & ~is_product), left.constants)
    plain = with_parameters_outside(rest, right, context, multiply)
    return plain + products.scaled(weights).summed(rows[kept], len(left))


def reciprocal(divisors: Expressions, context: Context) -> Expressions:
    """(frame.size,): 1 over expressions that hold nothing but such parameters."""
    table, terms = context.environment.general, divisors.terms
    assert table is not None
    is_unfit = terms.keep(~table.is_parameter(terms.indices)).counts > 0
    context.refuse(is_unfit, "a divisor may only add up parameters and numbers", "")
    is_number, rows = terms.counts == 0, np.flatnonzero(terms.counts)
    numbers = context.divisor(np.where(is_number, divisors.constants, np.inf), is_literal=False)
    ones, divides = Expressions.of(np.ones(len(rows))), np.ones(len(rows), dtype=bool)
    quotients = _entered(rows, divisors.take(rows), ones, divides, context)
    return Expressions.of(1 / numbers) + quotients.summed(rows, len(divisors))


def _entered(
    rows: Ints, factors: Expressions, amounts: Expressions, divides: Mask, context: Context
) -> Expressions:
    """(k,): the column of each product. rows: (k,), the row of the frame of each."""
    table = context.environment.general
    assert table is not None
    arguments, counts = Expressions.interleaved([factors, amounts]), np.full(len(rows), 2)
    family = LinkedProduct(context.naming(rows), arguments, counts, divides)
    return Expressions.of_columns(table.add(family, divides.astype(np.int64)))
