"""What the fork server of `tests.support.forked` loads once for all its copies. Nobody else may import this."""

from importlib import import_module

from app.processes import freeze_startup_objects
from app.runtime.roles import load_shared

load_shared()
for module in ("app.cli", "app.runtime.supervisor", "app.runtime.server", "tests.support.forked"):
    import_module(module)
import_module("solver.warm").warm_default_model()
freeze_startup_objects()
