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
from dpc_ros.ros.messages import topics

SOURCE = "live ROS 2 graph with a real vehicle in real traffic"


class Log:
    """`bag` is for the recorder: the user's, or else a temporary one, or none without the libraries for bags."""

    def __init__(self, record: str, out: Path) -> None:
        check_apart(record, str(out))
        self.bag, self.out = record, out
        if not record:
            try:
                require_libraries()
            except PlatformError as error:
                print(f"Note: the report will be empty, since {error}")
            else:
                scratch = tempfile.mkdtemp(prefix="dpc_run_")
                atexit.register(shutil.rmtree, scratch, ignore_errors=True)  # so after what is registered later
                self.bag = str(Path(scratch, "bag"))

    def write(self, title: str, profile: str, config: Config) -> Run:
        """Without a usable bag the run is empty, so that an earlier run's verdict does not stand for this one."""
        try:
            run = self._read()
        except (InputError, PlatformError) as error:
            cause = "the vehicle was never heard" if "no message on" in str(error) else str(error)
            run = Run(title, profile, SOURCE, config, notes=[f"Nothing was recorded: {cause}."], interrupted=True)
        write_run(run, self.out)
        return run

    def _read(self) -> Run:
        require_libraries()
        from dpc_ros.lab.bags.bag import Bag
        from dpc_ros.lab.bags.runs import recorded_run

        with Bag(Path(self.bag)) as bag:
            run = recorded_run(bag)
            manual = [bag.read(entry).manual for entry in bag.on(topics.EGO)]
        run.source = SOURCE
        run.notes.append(f"The controller was engaged for {100 - 100 * sum(manual) / len(manual):.0f}% of the time.")
        return run
