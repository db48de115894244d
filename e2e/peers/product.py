"""How the comparisons with other libraries reach the product and the public data."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("COVERSLIP_DATA", ROOT.parent / "shared" / "data"))
REFERENCE = ROOT / "e2e" / "reference"


def coverslip(*arguments: object) -> list[Any]:
    """Run the built command line, and parse each line that it prints."""
    command = ["node", str(ROOT / "dist" / "cli" / "main.js"), *map(str, arguments)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return [json.loads(line) for line in output.splitlines()]


def write_reference(name: str, values: object) -> None:
    (REFERENCE / name).write_text(json.dumps(values, separators=(",", ":")) + "\n")


def rounded(values: Any) -> list[float]:  # noqa: ANN401
    """A tensor or an array, flat and to six places."""
    return [round(value, 6) for value in values.flatten().tolist()]
