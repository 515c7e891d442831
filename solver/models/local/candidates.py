"""The combinations of parameters that are tried on the validation set."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from solver.arrays import FloatArray
from solver.local.choices import KernelName, NormName
from solver.local.embedding import Embedding
from solver.local.least_squares import term_count
from solver.local.sample import LocalSample
from solver.local.window import Window
from solver.models.local.params import LocalParams
from solver.problems import SolverError

_DIMENSIONS = (1, 2, 3, 5)
_DEGREES = (0, 1, 2)
_WINDOW_SHARES = tuple(3.0**-power for power in range(6))
_LEAST_DEFAULT_NEIGHBOURS = 10
_MOST_TERMS = 120
_PROBES = 25


@dataclass(frozen=True)
class Form:
    """A candidate but for the size of its window. With the recipe's features, `embedding` plays no part."""

    embedding: Embedding
    inputs: int
    degree: int
    kernel: KernelName
    norm: NormName

    @property
    def terms(self) -> int:
        return term_count(self.inputs, self.degree)


@dataclass(frozen=True)
class Candidate:
    form: Form
    window: Window
    rows_held: float  # by a typical window

    @property
    def flexibility(self) -> float:
        """Coefficients for each row in a window: the lower, the smoother the fit."""
        return self.form.terms / self.rows_held

    def described(self, params: LocalParams) -> dict[str, Any]:
        """As parameters that would train this very candidate."""
        chosen = {
            "state": params.state_name,
            "degree": self.form.degree,
            "kernel": self.form.kernel,
            "norm": self.form.norm if self.form.inputs > 1 else None,
            "neighbours": self.window.neighbours,
            "bandwidth": self.window.bandwidth,
        }
        if params.state_name != "features":
            dimension, delay = self.form.embedding.dimension, self.form.embedding.delay
            chosen |= {"dimension": dimension, "delay": delay if dimension > 1 else None}
        return {name: value for name, value in (params.model_dump() | chosen).items() if value is not None}


def usable_forms(params: LocalParams, features: int, rows: int, longest_reach: int) -> list[Form]:
    """For `rows` training rows. Raises SolverError if some value that the user gave fits into no candidate."""
    obstacles = {form: _obstacle(form, params, rows, longest_reach) for form in _forms(params, features)}
    usable = [form for form, obstacle in obstacles.items() if obstacle is None]
    used = {value for form in usable for value in _given_values(form, params)}
    for form, obstacle in obstacles.items():
        if not usable or not _given_values(form, params) <= used:
            raise SolverError("invalid_parameter", f"params: {obstacle}")
    least = min(form.terms for form in usable)
    for neighbours in params.neighbours or ():
        if not least <= neighbours <= rows:
            raise SolverError(
                "invalid_parameter",
                f"params.neighbours: {neighbours} is outside the range from {least} (the coefficients of the local "
                f"polynomial) to {rows} (the training rows of the first fold).",
            )
    return usable


def _forms(params: LocalParams, features: int) -> Iterator[Form]:
    is_embedded, covariates = params.state_name != "features", len(params.covariates)
    dimensions: Sequence[int] = params.dimension or (_DIMENSIONS if is_embedded else [1])
    if is_embedded and params.shaped_inputs and not params.dimension:
        dimensions = [max(params.shaped_inputs - covariates, 1)]
    kernels: Sequence[KernelName] = params.kernel or ["tricube"]
    norms: Sequence[NormName] = params.norm or ["l2"]
    for dimension, delay, degree, kernel, norm in product(
        dimensions, params.delay or [1], params.degree or _DEGREES, kernels, norms
    ):
        yield Form(
            Embedding(dimension, delay), (dimension if is_embedded else features) + covariates, degree, kernel, norm
        )


def _given_values(form: Form, params: LocalParams) -> set[tuple[str, object]]:
    values = {**vars(form.embedding), "degree": form.degree, "kernel": form.kernel, "norm": form.norm}
    return {(name, value) for name, value in values.items() if getattr(params, name)}


def _obstacle(form: Form, params: LocalParams, rows: int, longest_reach: int) -> str | None:
    if params.shaped_inputs not in (0, form.inputs):
        wanted = "bandwidth_scales needs one value" if params.bandwidth_scales else "bandwidth_matrix needs one row"
        return f"{wanted} for each of the {form.inputs} inputs, covariates last."
    if form.embedding.reach > longest_reach:
        return f"(dimension - 1) * delay is {form.embedding.reach}, but a state may reach back {longest_reach} rows."
    if form.terms > (most := min(rows // 2, _MOST_TERMS)):
        return (
            f"degree {form.degree} in {form.inputs} inputs has {form.terms} coefficients, and {most} is the most "
            f"for {rows} training rows. Lower the degree or use fewer inputs."
        )
    if params.neighbours and max(params.neighbours) < form.terms:
        return f"degree {form.degree} in {form.inputs} inputs needs at least {form.terms} neighbours."
    # In a list beside larger dimensions, 1 is a fair candidate; it is the only one that delay and norm cannot move.
    is_among_others = len(set(params.dimension or ())) > 1
    if params.delay and form.embedding.dimension == 1 and not is_among_others:
        return "delay has no effect in one dimension: raise dimension or leave delay out."
    if params.norm and form.inputs == 1 and not is_among_others:
        return "all norms agree on a single input: raise dimension or leave norm out."
    return None


def sized_candidates(form: Form, params: LocalParams, inputs: FloatArray) -> list[Candidate]:
    """`form` with each window to try on these training inputs."""
    scales = tuple(params.bandwidth_scales) if params.bandwidth_scales else None
    matrix = tuple(map(tuple, params.bandwidth_matrix)) if params.bandwidth_matrix else None
    widest = Window(neighbours=len(inputs), kernel=form.kernel, norm=form.norm, scales=scales, matrix=matrix)
    if params.bandwidth:
        windows = [replace(widest, neighbours=None, bandwidth=bandwidth) for bandwidth in params.bandwidth]
        return [Candidate(form, window, _typical(window, form, inputs)[0]) for window in windows]
    counts = [count for count in params.neighbours or _default_neighbours(form, len(inputs)) if count >= form.terms]
    windows = [replace(widest, neighbours=count) for count in counts]
    if params.shaped_inputs and not params.neighbours:
        windows = [replace(widest, neighbours=None, bandwidth=_typical(window, form, inputs)[1]) for window in windows]
    return [Candidate(form, window, count) for window, count in zip(windows, counts, strict=True)]


def _default_neighbours(form: Form, rows: int) -> list[int]:
    least = min(max(2 * form.terms, _LEAST_DEFAULT_NEIGHBOURS), rows)
    return sorted({max(round(share * rows), least) for share in _WINDOW_SHARES}, reverse=True)


def _typical(window: Window, form: Form, inputs: FloatArray) -> tuple[float, float]:
    """The median number of rows in the window, and its median radius, around some of the training inputs."""
    sample = LocalSample(inputs, np.zeros(len(inputs)), window, form.terms)
    found = [sample.around(point) for point in inputs[:: max(len(inputs) // _PROBES, 1)]]
    return float(np.median([len(each.rows) for each in found])), float(np.median([each.radius for each in found]))
