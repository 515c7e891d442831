"""The flags that depend on more than a series' own prices and model: on other series, the clock or the queue."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import sqlalchemy as sa

from app.db import Now
from app.jobs.tables import jobs
from app.overview.digest import LATER_ROWS, Digest, Json
from app.serving.anchor import spacing_class

_FAILURE_SECONDS = 7 * 86_400

_later = jobs.alias("later")
_FAILED = (
    sa.select(*jobs.c["series", "id", "error"])
    .where(jobs.c.status == "failed", jobs.c.kind == "train", jobs.c.finished_at > Now() - _FAILURE_SECONDS)
    .where(
        ~sa.exists().where(
            _later.c.series == jobs.c.series,
            _later.c.number > jobs.c.number,
            _later.c.kind == "train",
            _later.c.status == "succeeded",
        )
    )
    .order_by(jobs.c.number)
)


def flagged_rows(connection: sa.Connection, digests: Sequence[Digest], today: date) -> list[Json]:
    """The digests' rows, with all their flags."""
    further: defaultdict[str, list[Json]] = defaultdict(list)
    for name, code, message in (*_behind(digests), *_out_of_date(digests, today), *_failed_trainings(connection)):
        further[name].append({"code": code, "message": message})
    return [digest.row | {"flags": digest.row["flags"] + further[digest.row["name"]]} for digest in digests]


def _behind(digests: Sequence[Digest]) -> Iterator[tuple[str, str, str]]:
    by_spacing: defaultdict[int | None, list[Digest]] = defaultdict(list)
    for digest in digests:
        if digest.spacing and len(digest.last_instants) == LATER_ROWS:
            by_spacing[spacing_class(digest.spacing)].append(digest)
    for group in by_spacing.values():
        thresholds, others = sorted(digest.last_instants[0] for digest in group), len(group) - 1
        for digest in group:
            if (ahead := len(group) - bisect_right(thresholds, digest.last_instants[-1])) > others / 2:
                message = (
                    f"The last price is from {digest.row['last_date']}, and {ahead:,} of the {others:,} other series "
                    f"of this spacing have at least {LATER_ROWS} later rows. Check the feed, or delete the series."
                )
                yield digest.row["name"], "behind", message


def _out_of_date(digests: Sequence[Digest], today: date) -> Iterator[tuple[str, str, str]]:
    """One row may be missing, for a holiday that no calendar told of, and the feed has a day to bring the next."""
    day = np.datetime64(today)
    for digest in digests:
        if digest.next_dates:
            # After a mistyped year they may lie beyond Python's last date.
            first, second = (np.datetime64(text.partition("T")[0]) for text in digest.next_dates)
            if day > second and day > first + 1:
                message = (
                    f"The last price is from {digest.row['last_date']}, and the next was due on {first}. "
                    "Send the newer prices."
                )
                yield digest.row["name"], "out_of_date", message


def _failed_trainings(connection: sa.Connection) -> Iterator[tuple[str, str, str]]:
    latest = {row.series: row for row in connection.execute(_FAILED)}
    for name, job in latest.items():
        yield name, "training_failed", f"The last training, job {job.id}, failed. {job.error['detail']}"
