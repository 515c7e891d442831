"""The names that a request can choose from. No NumPy, so that clients can share them."""

from typing import Annotated, Literal

from pydantic import Field

LearnerName = Literal["svr", "xgboost", "lstm", "prophet", "deepar"]
Recombination = Literal["sum", "regression"]

LearnerNames = Annotated[
    list[LearnerName] | None, Field(min_length=1, description="The learners to stack. Default: all that are installed.")
]
