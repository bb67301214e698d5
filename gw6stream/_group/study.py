"""A whole study: the people's jobs, then the group's files."""

from collections.abc import Iterator
from pathlib import Path

from gw6stream._disk import replace_file
from gw6stream._errors import Gw6Error, listing
from gw6stream._group.design import Design
from gw6stream._group.measures import table
from gw6stream._group.page import group_page
from gw6stream._group.person import Job, JobEnd, Options, analyze_person
from gw6stream._group.record import GroupResult
from gw6stream._group.summary import summarize
from gw6stream._group.workers import run_here, run_on_cluster
from gw6stream._report import curve_methods
from gw6stream._results import (
    GROUP_OUTPUT,
    GROUP_RESULT,
    MEASURES,
    PEOPLE,
    REPORT,
    check_folder,
    claim_folder,
    to_json,
    write_csv,
)
from gw6stream._settings import validate_launch


class Study:
    """Call `analyze` to its end, and then `conclude`."""

    def __init__(self, design: Design, options: Options, out: Path) -> None:
        analysis = (options.base or {}) | options.analysis
        validate_launch({"analysis": analysis, "source": {"file": options.reading}}, "The options")
        self._design = design
        self.folder = claim_folder(out, GROUP_OUTPUT)
        self._jobs = [Job(cell, options, self.folder.absolute() / PEOPLE) for cell in design.cells]
        self._outcomes: dict[int, JobEnd] = {}

    def analyze(self, n_workers: int, scheduler: str | None = None) -> Iterator[JobEnd]:
        """Yield each cell's outcome as it ends."""
        if scheduler:
            ended = run_on_cluster(analyze_person, self._jobs, scheduler)
        else:
            ended = run_here(analyze_person, self._jobs, n_workers)
        for index, outcome in ended:
            files = listing(path.name for path in self._jobs[index].cell.files)
            died = JobEnd(None, [f"{files}: its worker died each time. Is memory short?"])
            self._outcomes[index] = outcome or died
            yield self._outcomes[index]

    def conclude(self) -> GroupResult:
        """Write the group's files."""
        outcomes = [self._outcomes[index] for index in range(len(self._jobs))]
        people = [each.person for each in outcomes if each.person]
        failures = [text for each in outcomes for text in each.failures]
        if not people:
            raise Gw6Error(f"No recording could be analyzed. {failures[0]}")
        result, rows = summarize(self._design, people, failures)
        page = group_page(result, rows, self._design, curve_methods(people[0].result, counts=False))
        check_folder(self.folder, GROUP_OUTPUT)
        try:
            replace_file(self.folder / GROUP_RESULT, to_json(result))
            replace_file(self.folder / REPORT, page)
            write_csv(self.folder / MEASURES, *table(rows, self._design))
        except PermissionError as error:
            raise Gw6Error(
                f"Cannot replace a file in {self.folder}: {error.strerror}. Close the program that "
                "has it open and run the command again. The people's results are kept."
            ) from None
        return result
