"""The results of a run in real traffic. No simulator knows the road there, so they are made from a bag of the run."""

import atexit
import shutil
import tempfile
from pathlib import Path

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.core.settings import Config
from dpc_ros.lab.bags.paths import check_apart, require_libraries
from dpc_ros.results.folder import write_run
from dpc_ros.results.run import Run

SOURCE = "live ROS 2 graph with a real vehicle in real traffic"


class Log:
    """`bag` is for the recorder: the user's, or else a temporary one, or none without the libraries for bags."""

    def __init__(self, record: str, out: Path) -> None:
        check_apart(record, str(out))
        self.bag, self.out = record, out
        self._is_only_copy = False
        if not record:
            try:
                require_libraries()
            except PlatformError as error:
                print(f"Note: the report will be empty, since {error}")
            else:
                scratch = tempfile.mkdtemp(prefix="dpc_run_")
                atexit.register(self._tidy, scratch)  # so after what is registered later
                self.bag = str(Path(scratch, "bag"))

    def _tidy(self, scratch: str) -> None:
        if not self._is_only_copy:
            shutil.rmtree(scratch, ignore_errors=True)

    def write(self, title: str, profile: str, config: Config) -> Run:
        """Without a usable bag the run is empty, so that an earlier run's verdict does not stand for this one.

        The bag is kept, and named, unless the results have been made from it.
        """
        self._is_only_copy = has_drive = bool(self.bag) and Path(self.bag).exists()
        kept = f"The drive is kept in {self.bag}; dpc report makes its results from that."
        try:
            run, has_drive = self._read(), False
        except (InputError, PlatformError) as error:
            is_empty = "no message on" in str(error)
            has_drive &= not is_empty
            note = f"Nothing was recorded: {'the vehicle was never heard' if is_empty else error}."
            notes = [f"The bag could not be read: {error}.", kept] if has_drive else [note]
            run = Run(title, profile, SOURCE, config, notes=notes, interrupted=True)
        try:
            write_run(run, self.out)
        except InputError as error:
            raise InputError(f"{error}. {kept}" if self._is_only_copy else str(error)) from None
        self._is_only_copy = has_drive
        return run

    def _read(self) -> Run:
        require_libraries()
        from dpc_ros.lab.bags.bag import Bag
        from dpc_ros.lab.bags.runs import recorded_run

        with Bag(Path(self.bag)) as bag:
            run = recorded_run(bag)
        run.source = SOURCE
        ours = [frame for frame in run.frames if not (frame.driving and frame.driving.by_person)]
        run.notes.append(
            f"The controller was engaged for {100 * len(ours) / max(len(run.frames), 1):.0f}% of the time."
        )
        return run
