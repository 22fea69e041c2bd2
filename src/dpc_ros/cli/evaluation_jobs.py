"""Runs an evaluation's jobs on workers or on Dask, resumes it, and writes its verdict."""

import argparse
import contextlib
import json
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from dpc_ros.cli.interruption import Interruption
from dpc_ros.common.atomic import replacing
from dpc_ros.lab.evaluation.cases import Suite
from dpc_ros.lab.evaluation.measures import Result
from dpc_ros.lab.evaluation.report.statistics import Figures
from dpc_ros.lab.evaluation.runner import cluster, store
from dpc_ros.lab.evaluation.runner.workers import Job, run_jobs
from dpc_ros.results.folder import write_run

SUMO = "sumo"  # the family that --sumo brings


def pause() -> float:
    """Seconds between updates of a progress bar."""
    return 0.2 if sys.stderr.isatty() else 30.0


class Progress(contextlib.ExitStack):
    """The folder is ours alone while this is entered."""

    def __init__(self, arguments: argparse.Namespace, suite: Suite, out: Path) -> None:
        super().__init__()
        self._arguments, self._suite, self._out = arguments, suite, out
        self.exit_status = 0
        self.facts: Figures = {"format": store.FORMAT, "version": store.VERSION, "seed": suite.seed}
        self.facts |= {"settings": suite.overrides, **({"plugins": arguments.plugin} if arguments.plugin else {})}

    def run(self, jobs: Sequence[Job]) -> list[Result] | None:
        """Each job's result, or None if it was interrupted."""
        arguments, suite = self._arguments, self._suite
        client = self.enter_context(cluster.connect(arguments.scheduler)) if arguments.scheduler else None
        self.enter_context(store.claim_folder(self._out))
        prints = store.fingerprints(suite, {job.family for job in jobs}, {job.controller for job in jobs})
        kept = store.Store(self._out, prints)
        missing = [job for job in jobs if job not in kept.results or self._lacks_trace(kept.results[job])]
        if kept.outdated:
            print(f"Dropped {kept.outdated} earlier runs that other code, settings or files made.", file=sys.stderr)
        if done := len(jobs) - len(missing):
            print(f"Resuming: {done} of {len(jobs)} runs are done.", file=sys.stderr)
        with Interruption() as interruption:
            if client:
                finishing = cluster.run_on_cluster(client, suite, missing, prints, lambda: interruption.requested)
            else:
                finishing = run_jobs(suite, missing, arguments.workers, lambda: interruption.requested)
            for result in tqdm(
                finishing, total=len(jobs), initial=done, unit="run", mininterval=pause(), smoothing=0.02
            ):
                if run := result.pop("run", None):
                    name = re.sub(r"[^\w.-]", "_", "-".join(str(result[field]) for field in Job._fields))
                    result["trace"] = f"traces/{name}"
                    write_run(run, self._out / result["trace"], report=False)
                kept.add(result)
        if interruption.requested:
            print("Interrupted. The same command resumes.", file=sys.stderr)
            self.exit_status = interruption.exit_status
            return None
        return [kept.results[job] for job in jobs]

    def _lacks_trace(self, result: Result) -> bool:
        return self._suite.keep_traces and not ("trace" in result and (self._out / result["trace"]).is_dir())


def write_verdict(out: Path, summary: Figures, tables: str, page: str) -> None:
    files = {
        store.SUMMARY: json.dumps(summary, indent=1, allow_nan=False) + "\n",
        store.TABLES: f"<!-- {store.FORMAT} -->\n{tables}",
        store.REPORT: page,
    }
    for name, content in files.items():
        with replacing(out / name) as stream:
            stream.write(content)
    print(tables)
