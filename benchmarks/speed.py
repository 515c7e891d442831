"""Every speed target, from a fresh run: `make bench`. Each part runs in a process of its own, one after another."""

import subprocess
import sys

PARTS = ("solver_speed", "solver_scaling", "solver_loops", "service_speed")

if __name__ == "__main__":
    for part in PARTS:
        print(f"## {part}\n", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{part}", *sys.argv[1:]], check=True)
