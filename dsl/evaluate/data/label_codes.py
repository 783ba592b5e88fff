"""From the labels of a table to the codes by which a model knows them."""

from __future__ import annotations

from nrl.dsl.evaluate.state.environment import Environment
from nrl.dsl.tables.request import ColumnRequest, LabelColumn, TableRequest
from nrl.models.arrays import Ints


def label_codes(
    request: TableRequest, wanted: ColumnRequest, column: LabelColumn, environment: Environment
) -> Ints:
    """The codes of a column's distinct labels, (labels,), on record as coming from that column."""
    if wanted.mark == "date":
        codes = environment.similar_labels.encode_dates(column.labels, request.span)
    else:
        codes = environment.labels.encode(column.labels)
    environment.similar_labels.moments.add_midnights(column.midnights)
    environment.similar_labels.table_keys.add(request, wanted, codes)
    return codes
