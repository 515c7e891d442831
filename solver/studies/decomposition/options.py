"""The options of the decomposition study. Pydantic alone, so that clients can share them."""

from typing import Annotated

from pydantic import Field

from rdpcast.schemas.specification import NOT_BOOLEAN, Options, Seed
from solver.ensemble.choices import LearnerNames


class DecompositionOptions(Options):
    learners: LearnerNames = None
    whole_series: bool = Field(
        default=False, description="Add the variant that decomposes the whole series first, which looks ahead."
    )
    test: Annotated[int, Field(ge=10, le=5000), NOT_BOOLEAN] | None = Field(
        default=None, description="The last prices, each forecast one row ahead. Left out: 200, or fewer if need be."
    )
    train: Annotated[int, Field(ge=10, le=10_000_000), NOT_BOOLEAN] | None = Field(
        default=None, description="Rows to train on. Left out: all that there are, up to 3,000."
    )
    seed: Seed = Field(default=0, description="Seeds the learners.")
