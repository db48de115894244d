"""Where the recipes read data and write results."""

import os
from pathlib import Path

MODELS = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("COVERSLIP_DATA", MODELS.parent.parent / "shared" / "data"))
CHECKPOINTS = MODELS / "training" / "checkpoints"
REPOSITORIES = Path(os.environ.get("COVERSLIP_REPOSITORIES", DATA / "repositories"))
PREPARED = CHECKPOINTS / "slides"
ENCODED = CHECKPOINTS / "features"
