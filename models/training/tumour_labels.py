"""Model-labelled patches of the malignant slides. They guide training, and score no case.

A sample of each case's patches was split into ten clusters. A vision-language model was shown 14
patches of each, and named those that it could: tumour, its bed (stroma, mucin and necrosis), or
other tissue. No pathologist has checked them.
"""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from augment import Array


@cache
def read_table() -> list[dict[str, str]]:
    with open(Path(__file__).with_suffix(".tsv")) as file:
        return list(csv.DictReader(file, delimiter="\t"))


def find_labelled_rows(slide_name: str, cells: Array) -> dict[str, Array]:
    """By label, the rows of `cells` that have it."""
    rows = {f"{row},{column}": at for at, (row, column) in enumerate(cells.tolist())}
    return {
        line["model_label"]: np.array([rows[cell] for cell in line["cells"].split()])
        for line in read_table()
        if line["slide"] == slide_name
    }
