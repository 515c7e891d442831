"""docker-compose.yml, as it reads with no variable set."""

import re

import yaml

from tests.support.manual import ROOT

COMPOSE = yaml.safe_load(re.sub(r"\$\{\w+:-(.*?)\}", r"\1", (ROOT / "docker-compose.yml").read_text()))
API, WORKER, POSTGRES = (COMPOSE["services"][name] for name in ("api", "worker", "postgres"))
