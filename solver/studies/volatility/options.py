"""The options of the volatility study. Pydantic alone, so that clients can share them."""

from typing import Annotated

from pydantic import Field

from rdpcast.schemas.specification import NOT_BOOLEAN, Options


class VolatilityOptions(Options):
    order: Annotated[int, Field(ge=1, le=20), NOT_BOOLEAN] = Field(
        default=1, description="Earlier residuals that the local fits look at."
    )
    span: Annotated[float, Field(ge=0.01, le=1), NOT_BOOLEAN] | None = Field(
        default=None, description="Share of the rows in a local window. Left out: 0.5 at order 1, and 1 above."
    )
    test: Annotated[int, Field(ge=20, le=5000), NOT_BOOLEAN] | None = Field(
        default=None, description="The last returns, scored out of sample. Left out: a third, at most 1,000."
    )
    horizon: Annotated[int, Field(ge=1, le=30), NOT_BOOLEAN] = Field(
        default=10, description="Rows after the last price whose volatility is forecast."
    )

    @property
    def window_share(self) -> float:
        return self.span or (0.5 if self.order == 1 else 1.0)
