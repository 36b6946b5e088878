"""The columns in which a saved design keeps each row's life beside its chances."""

from dataclasses import replace

import numpy as np

from ...model.redundancy import hazard
from ..findings import Findings, note
from ..grammar.headers import Meaning
from ..grammar.vocabulary import SAVED_LIVES
from ..table.table import Table
from ..table.values import numbers
from .life import Life

EDITED = note(
    "row {rows:list}: the reliability is not what its life_ columns give, so it has no life"
)


def mark_saved_lives(table: Table) -> Table:
    columns = (each for each in table.unused if each.header in SAVED_LIVES)
    return table.replacing(each.meant(Meaning(each.header, chosen=True)) for each in columns)


def with_saved_lives(table: Table, life: Life, findings: Findings) -> Life:
    """The chances stand as they are. A life that does not give them is left out."""
    if not table.having(SAVED_LIVES[0]):
        return life
    rate, shape, delay, mission = (numbers(table, role, findings) for role in SAVED_LIVES)
    shape, delay = np.nan_to_num(shape, nan=1), np.nan_to_num(delay)
    given = ~np.isnan(rate) & np.isnan(life.rate)
    if table.measure == "reliability":
        stated = np.minimum(hazard(life.reliability, life.unreliability), 700)
        with np.errstate(over="ignore"):
            implied = np.minimum((rate * np.maximum(mission - delay, 0)) ** shape, 700)
        edited = given & (rate > 0) & ~np.isclose(stated, implied, 1e-6, 0)
        edited |= given & (rate == 0) & (stated > 0)
        if edited.any():
            findings.append(EDITED(rows=np.array(table.rows)[edited].tolist()))
        given &= ~edited
    else:
        given &= (rate > 0) | (life.unreliability == 0)
    return replace(
        life,
        rate=np.where(given, rate, life.rate),
        shape=np.where(given, shape, life.shape),
        delay=np.where(given, delay, life.delay),
        ages=life.ages | (given & ((shape != 1) | (delay > 0))),
        stated_for=life.stated_for or next(iter(mission[mission > 0].tolist()), None),
    )
