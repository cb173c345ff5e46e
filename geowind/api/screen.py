"""From a study to a results folder."""

import json
import os
from pathlib import Path

from geowind.api.result import Result, open_result
from geowind.errors import InputError, python_warning
from geowind.report.map import MAPPED_LAYERS
from geowind.screening.run import run_screening
from geowind.screening.tasks import Progress, Runner, no_progress
from geowind.study.study import Study
from geowind.writers.folder import RUN_FILE, files_in, publish, work_folder
from geowind.writers.results import MAP_FILE, raster_file, write_results
from geowind.writers.run_record import run_record


def screen(
    study: Study | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    tile_size: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Screen a study into the folder `out`, by default `results` beside the study.

    `workers` threads work on tiles of `tile_size` cells a side; neither changes the result. `progress` is
    called with a step's name, the work done and the total. If the run fails, `out` stays as it was.
    """
    study = study if isinstance(study, Study) else Study.from_file(study)
    for name, value in (("workers", workers), ("tile_size", tile_size)):
        if value is not None and value < 1:
            raise InputError(f"{name}: {value} will not do. Give 1 or more.")
    folder = (study.path("results") if out is None else Path(out).expanduser()).resolve()
    runner, output = Runner(workers, progress or no_progress), study.output
    for_map_only = [name for name in MAPPED_LAYERS if output.report and name not in output.layers]

    with work_folder(folder) as work:
        screening = run_screening(study, work / "tiles", runner, tile_size)
        new = work / "result"
        write_results(new, screening, output.layers + for_map_only, runner)
        run = run_record(screening, files_in(new))
        if output.report:
            runner.progress("Drawing the map", 0, 1)
            Result(new, run).map().save(new / MAP_FILE)
            runner.progress("Drawing the map", 1, 1)
        for name in for_map_only:
            (new / raster_file(name)).unlink()
        run["files"] = files_in(new)
        text = json.dumps(run, indent=2, allow_nan=False, ensure_ascii=False)
        (new / RUN_FILE).write_text(text + "\n", encoding="utf-8", errors="replace")
        publish(new, folder)
    for message in screening.warnings:
        python_warning(message)
    return open_result(folder)
