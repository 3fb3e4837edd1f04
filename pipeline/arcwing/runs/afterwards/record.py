"""`record`: what was flown of a run, added to its history."""

from __future__ import annotations

import datetime as dt
import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from arcwing.errors import InputError
from arcwing.geo.history.file import History
from arcwing.geo.history.merging import add_to_history
from arcwing.model.geometry import distances_along
from arcwing.planning.replan import DayState
from arcwing.planning.replan.state import ALL
from arcwing.planning.replan.words import (
    Sorties,
    Words,
    as_entries,
    as_words,
    length_words,
    sortie_words,
)
from arcwing.runs.afterwards.inspections import Logbook
from arcwing.runs.replan import read_earlier
from arcwing.runs.stored import stored_date, stored_scenario
from arcwing.scenario.dates import plan_date
from arcwing.text import fold

logger = logging.getLogger(__name__)

TODAY = "today"


def record(
    run: str | PathLike[str],
    *,
    done: Mapping[str, Sorties] | Words | None = None,
    track: str | Path | Iterable[str | Path] | None = None,
    photos: str | Path | Iterable[str | Path] | None = None,
    within: float | str | None = None,
    history: str | PathLike[str] | None = None,
    date: dt.date | str | None = None,
) -> dict[str, Any]:
    """Add what was flown of a run to its history, as `arcwing record` does.

    Without `done`, `track` and `photos`, the whole plan is taken as flown, with a warning.

    Parameters
    ----------
    run
        The folder or the `Run` of a run or a re-plan. It is not changed.
    done, track, photos, within
        As for `replan`. `done="today"` stands for the sorties planned for today, or for `date`.
    history
        The GeoPackage, in place of the scenario's `history`. It is made if it does not exist.
    date
        When it was flown. By default a photo's own date, and else the plan's.

    Returns
    -------
    dict
        The path `history`; `flown_m` and `flown_stops`; and `new_m` and `new_stops`, for which
        the history had no such date or a later one.

    Raises
    ------
    InputError
        If the folder holds no run, the report does not match it, or the history is faulty.
    """
    state = DayState(
        done=as_entries(done, "done", sortie_words, ":"),
        track=as_words(track),
        photos=as_words(photos),
        within=DayState.within if within is None else length_words(within),
    )
    run, stated, within_m = Path(run), _as_date(date), state.within_m
    scenario, earlier = stored_scenario(run), read_earlier(run)
    if not (path := Path(history) if history else scenario.history):
        raise InputError(f"the scenario of {run} has no history; add that key, or give --history")
    is_assumed = done is None and track is None and photos is None
    logbook = Logbook(scenario, earlier, stored_date(run) or plan_date(scenario), stated)
    entries = [ALL] if is_assumed else [entry for entry in state.done if fold(entry) != TODAY]
    if TODAY in map(fold, state.done):
        entries += logbook.planned_for(stated or dt.date.today())
    state = replace(state, done=entries)
    logbook.add_earlier_plans()
    logbook.add_sorties(state, "assumed" if is_assumed else "sortie")
    logbook.add_tracks(state.track, within_m)
    if state.photos:
        logbook.add_photos(state.photos)
    if days := [one.day for found in logbook.found for one in found]:
        _say_when(dt.date.fromordinal(min(days)), dt.date.fromordinal(max(days)))
        if is_assumed:
            logger.warning(
                "Nothing says what was flown, so the whole plan is recorded as inspected, with "
                "the source 'assumed'. --done, --track or --photos record only what was flown"
            )
    new = add_to_history(path, earlier.site.crs, logbook.found)
    return {"history": str(path.resolve()), **_sums("flown", logbook.found), **_sums("new", new)}


def _as_date(date: dt.date | str | None) -> dt.date | None:
    if date is None:
        return None
    if fold(str(date)) == TODAY:
        return dt.date.today()
    try:
        return dt.datetime.fromisoformat(str(date).strip()).date()
    except ValueError:
        raise InputError(f"--date {date}: write it like 2027-01-15, or as today") from None


def _say_when(first: dt.date, last: dt.date) -> None:
    logger.info("Flown on %s", first if first == last else f"{first} to {last}")
    if last > dt.date.today():
        logger.warning(
            "%s lies in the future; if that is wrong, correct it in the history. "
            "--done today records one day of a plan",
            last,
        )


def _sums(name: str, found: History) -> dict[str, float]:
    length_m = sum(float(distances_along(one.points)[-1]) for one in found.stretches)
    return {f"{name}_m": round(length_m, 1), f"{name}_stops": len(found.points)}
