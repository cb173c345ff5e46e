"""Write `docs/validation.md` from the errors that the tests measure. It needs the data in `../shared`.

python scripts/make_validation_page.py
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean
from typing import Any
from xml.etree import ElementTree

import jinja2

ROOT = Path(__file__).parents[1]


def measured() -> dict[str, list[Any]]:
    """What the validation tests noted, by kind. A failing test stops the script."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.xml"
        command = [sys.executable, "-m", "pytest", "-q", "-n2", "-m", "validation", f"--junitxml={report}"]
        subprocess.run(command, cwd=ROOT, env=os.environ | {"GEOWIND_REQUIRE_SHARED": "1"}, check=True)
        found: dict[str, list[Any]] = {}
        for note in ElementTree.parse(report).iter("property"):
            found.setdefault(note.attrib["name"], []).append(json.loads(note.attrib["value"]))
    return found


def check_row(title: str, notes: list[dict[str, Any]]) -> dict[str, Any]:
    worst, share = max(note["worst"] for note in notes), notes[0]["share"]
    scale, unit = (100, " %") if share else (1, "")
    shown = f"{scale * worst:.2g}" if scale * worst >= 0.0001 else "under 0.0001"
    limit = f"{scale * (share or notes[0]['within']):g}{unit}"
    return {
        "title": title,
        "cases": sum(note["cases"] for note in notes),
        "worst": shown + unit,
        "limit": limit,
    }


def main() -> None:
    found = measured()
    titles = sorted({note["title"] for note in found["agreement"]})
    checks = [check_row(title, [n for n in found["agreement"] if n["title"] == title]) for title in titles]
    (farms,) = found["farms"]
    errors = [farm["error"] for farm in farms]
    template = Path(__file__).with_name("validation.md.jinja").read_text(encoding="utf-8")
    page = jinja2.Template(template, trim_blocks=True, keep_trailing_newline=True).render(
        checks=checks, farms=farms, bias=mean(errors), mean_error=mean(map(abs, errors))
    )
    (ROOT / "docs/validation.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
