"""What a run file records of its study, so that only the same study resumes it."""

import hashlib
import json
from typing import Any

import numpy as np

from ..arrays import Array
from ..model.digits import number_text
from .plan import Study

# The numbers that define a system. Format 1 depends on this list and its order.
_FIELDS = (
    "parent structure buyable reliability unreliability overhead min_copies max_copies quantity "
    "required cold switch common_cause"
)


def describe_system(study: Study) -> str:
    """The size and a digest of the names and of every number that the runs depend on."""
    items = study.model.items
    digest = hashlib.sha256(json.dumps(items.names).encode())
    columns = [getattr(items, field) for field in _FIELDS.split()]
    for values in (*columns, *(items.resources[name] for name in study.budgets[0])):
        # Twelve digits, since machines differ in the last bit of the exp() behind life data.
        digest.update(" ".join(f"{value:.12g}" for value in values.tolist()).encode() + b"\n")
    # What format 1 began without counts only where it is used, so older digests stay as they were.
    warm = np.where(items.cold, 1, items.dormancy)
    newer = [warm.tolist(), items.crews.tolist(), items.assembled.tolist(), items.measure]
    if (
        (warm < 1).any()
        or items.assembled.any()
        or items.networks
        or items.measure != "reliability"
    ):
        rules = [
            (each.decisions if each.as_written is None else each.as_written).tolist()
            for each in items.networks.values()
        ]
        digest.update(json.dumps([*newer, rules]).encode())
    for item, span in items.ranges.items():
        steps = {k: span.formulas[k].steps for k in study.budgets[0] if k in span.formulas}
        digest.update(json.dumps([item, span.low, span.high, steps]).encode())
    for item, shelf in items.shelves.items():
        figures = (item, items.life_rate[item], shelf.lead_hours, shelf.price, shelf.most)
        digest.update(" ".join(f"{value:.12g}" for value in figures).encode() + b"\n")
    return f"{len(items.names)} items sha256:{digest.hexdigest()[:16]}"


def describe_settings(study: Study) -> dict[str, Any]:
    limits = {name: _span(study.stated[:, k]) for k, name in enumerate(study.budgets[0])}
    controls = study.controls
    given = {
        "max_evaluations": controls.max_evaluations and int(controls.max_evaluations),
        "stall_evaluations": controls.stall_evaluations and int(controls.stall_evaluations),
        "time_limit": controls.time_limit and number_text(controls.time_limit),
        "history": controls.history,
    }
    return {
        "methods": ",".join(map(str, study.methods)),
        "budgets": limits.pop("cost"),
        **{f"limit_{name}": span for name, span in limits.items()},
        "replications": study.replications,
        "seed": study.seed,
        "levels": study.model.levels,
        **{name: value for name, value in given.items() if value},
    }


def _span(values: Array) -> str:
    """Limits as short text: one value, ``first:last:step``, a list, or a digest of a long list."""
    texts = list(map(number_text, values))
    if len(set(texts)) == 1:
        return texts[0]
    if len(texts) > 2 and np.isfinite(values).all() and len(set(np.diff(values))) == 1:
        return f"{texts[0]}:{texts[-1]}:{number_text(values[1] - values[0])}"
    if len(listed := ",".join(texts)) <= 120:
        return listed
    digest = hashlib.sha256(listed.encode()).hexdigest()[:16]
    return f"{len(texts)} from {texts[0]} to {texts[-1]} sha256:{digest}"
