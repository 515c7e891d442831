"""Where every process of rdpcast starts. Our packages have common names, which PYTHONPATH may give to others'."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path


class _OwnPackages:
    """Finds them beside this file, and leaves every other import alone."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        is_ours = name in ("app", "migrations", "solver")
        return PathFinder.find_spec(name, [str(Path(__file__).parent)]) if is_ours else None


def main() -> None:
    """The `rdpcast` command."""
    sys.meta_path.insert(0, _OwnPackages)
    from app import cli

    cli.main()


if __name__ == "__main__":
    sys.meta_path.insert(0, _OwnPackages)
    from app.runtime.roles import run_role

    run_role(*sys.argv[1:])
