"""`year`, `month`, `day`, `weekday` and `hour`: the parts of a date label, as it is written."""

from __future__ import annotations

import numpy as np

from nrl.dsl.dates.iso import ISO_MOMENT, iso_moment
from nrl.dsl.evaluate.state.context import Context
from nrl.models.arrays import Floats, Ints
from nrl.models.labels import Label, show_label


def date_part(name: str, codes: Ints, context: Context) -> Floats:
    """That part of each label. codes: (size,); returns (size,)."""
    labels = context.environment.labels
    distinct, inverse = np.unique(codes, return_inverse=True)
    parts = np.array([_part(name, label) for label in labels.decode(distinct)], float)[inverse]
    if (bad := np.isnan(parts)).any():
        fault = f"the label {show_label(labels.label(codes[bad][0]))} has no `{name}`"
        hint = context.environment.similar_labels.table_keys.hint("date", codes[bad])
        usual = 'give it a label from a column marked `date`, or one such as "2025-12-31 14:30"'
        raise context.fault(bad, fault, hint or usual)
    return parts


def _part(name: str, label: Label) -> float:
    if not isinstance(label, str):
        return np.nan
    if moment := iso_moment(label):
        return moment.isoweekday() if name == "weekday" else getattr(moment, name)
    is_time_of_day = label[2:3] == ":" and ISO_MOMENT.fullmatch(label)
    return int(label[:2]) if is_time_of_day and name == "hour" else np.nan
