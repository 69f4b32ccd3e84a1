"""Running a calibration by points from the command line: live, or from files."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from calibration.entries import Calibration
from calibration.job import Job
from calibration.register import Filed
from calibration.wording import verdict
from daq.errors import DeviceError, InputError
from daq.files import safe_file_name
from daq.formats import ReadOptions
from strongfloor.bench import Bench, PointSession
from strongfloor.bench.batch import BatchFiles, Outcome
from strongfloor.bench.recorded import Columns, calibration_from_files, save_trace
from strongfloor.cli.bench.dialogues import record_trace, take_points
from strongfloor.cli.bench.prompter import say


def live_points(
    bench: Bench,
    job: Job,
    targets: Sequence[float],
    reference: str | None,
    asks: bool,
    resume: bool,
    in_set: bool = False,
) -> Filed[Calibration]:
    if not (targets or asks):
        raise InputError(f"give --to, or a range for {job.name} in the plan, so that there are steps to take")
    with PointSession(bench, job, targets, reference, resume) as session:
        if in_set:  # even an empty draft marks the bolt from which the set goes on
            session.keep_points()
        try:
            take_points(session, asks)
            return session.save()
        except InputError as error:
            if session.draft is None:
                raise
            raise InputError(
                f"{error}. The points are kept in {session.draft.path}; go on with --resume"
            ) from None


def calibrate_set(
    bench: Bench,
    jobs: Sequence[tuple[Job, list[float]]],
    files: Sequence[Path],
    columns: Columns,
    read: ReadOptions,
    asks: bool,
    resume: bool,
) -> list[Outcome]:
    """Calibrate bolt after bolt. One that is refused holds up the rest only where answers are typed."""
    outcomes, recorded, has_stopped = [], BatchFiles(files, columns, read), False
    for number, (job, targets) in enumerate(jobs, start=1):
        if has_stopped:
            outcomes.append(Outcome(job.name, job.sensor, refusal="it was not reached"))
            continue
        try:
            if files:
                filed = bench.file(recorded.calibration(job))
            else:
                if asks:
                    say(
                        f"Bolt {number} of {len(jobs)}: put {job.sensor} in the machine, wired to {job.name}."
                    )
                resumes = resume and number == 1
                filed = live_points(bench, job, targets, columns.reference, asks, resumes, in_set=True)
                if asks:
                    say(f"  {job.sensor} {verdict(filed.entry)}")
            outcomes.append(Outcome(job.name, job.sensor, filed))
        except (InputError, DeviceError, OSError) as error:
            outcomes.append(Outcome(job.name, job.sensor, refusal=str(error)))
            has_stopped = asks and not files  # a script's later lines would go to the wrong bolt
    return outcomes


def against_export(
    bench: Bench, job: Job, top: float, export: Path, columns: Columns, read: ReadOptions
) -> Filed[Calibration]:
    """Record the bolt live, and then match the recording to the testing machine's own."""
    if bench.simulate or columns.reference is None:
        raise InputError("--export needs a real testing machine, and --reference to name its load column")
    path = bench.log / f"{safe_file_name(job.name)}-{datetime.now():%Y%m%d-%H%M%S}.csv"
    with PointSession(bench, job, []) as session:
        job = session.procedure.job
        trace = record_trace(session, export, top)
        bench.log.mkdir(exist_ok=True)
        save_trace(job, trace, path)
        if session.draft:
            session.draft.path.unlink()
    columns = Columns("Reading", columns.reference, None, columns.reference_unit)
    try:
        return bench.file(calibration_from_files(job, [path, export], columns, read))
    except (InputError, OSError) as error:
        raise InputError(
            f"{error}. The recording is kept; try again with --file {path} --file {export} --reading Reading"
        ) from None
