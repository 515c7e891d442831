"""Another name for the `rdpcast` client."""

from rdpcast import *  # noqa: F403 - the same names, whatever they are
from rdpcast import __all__ as __all__
