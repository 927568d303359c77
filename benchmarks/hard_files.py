"""The files of ../shared/hard, and a way to run a command on one."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from pages import ROOT

SHARED = ROOT.parent / "shared"


class Case(NamedTuple):
    path: Path
    answer: float

    def run(self, command, *flags):
        """The command's JSON, and its processor time with that of its children."""
        given = [self.path.with_suffix(suffix) for suffix in (".evidence", ".evid")]
        evidence = [word for file in given if file.exists() for word in ("--evidence-file", file)]
        words = map(str, [command, self.path, *evidence, *flags, "--json"])
        before = sum(os.times()[2:4])
        done = subprocess.run([sys.executable, "-m", "qwmc_qasm", *words], capture_output=True)
        if done.returncode:
            raise SystemExit(f"{command} {self.path.name}: {done.stderr.decode()}")
        return json.loads(done.stdout), sum(os.times()[2:4]) - before


def cases(folder, names=()):
    """Those of a folder's manifest, or only those with these names."""
    with (SHARED / folder / "MANIFEST.tsv").open(encoding="utf-8") as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t"))
    chosen = (row for row in rows if not names or Path(row["file"]).stem in names)
    return [Case(SHARED / folder / row["file"], float(row["answer"])) for row in chosen]
