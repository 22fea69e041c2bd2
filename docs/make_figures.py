"""Runs the commands behind the manual's figures, and writes their tables into its pages. `make figures` runs this.

A command that has finished on this source is not run again, and an evaluation that was cut short resumes.
"""

import argparse
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from dpc_ros.common.atomic import replacing
from dpc_ros.common.errors import InputError
from figure_tables import PRINTED, TABLES, Table

ROOT = Path(__file__).parents[1]
PROGRAMS = {"dpc": [sys.executable, "-m", "dpc_ros.cli.main"], "python": [sys.executable]}
STAMP = "finished.txt"


def source_digest() -> str:
    folders = ROOT / "src", ROOT / "test/support"
    files = sorted(file for folder in folders for file in folder.rglob("*") if file.suffix in (".py", ".so"))
    files += sorted((ROOT / "config").rglob("*.*"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _block(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?s)(<!-- make figures TABLES={name} -->\n).*?(<!-- end -->)")


def page_of(name: str, pages: Path) -> Path:
    found = [page for page in pages.rglob("*.md") if _block(name).search(page.read_text(encoding="utf-8"))]
    if len(found) != 1:
        raise InputError(f"the table {name} must stand on one page, and stands on {len(found)}")
    return found[0]


def run(command: str, folder: Path, digest: str) -> None:
    """Leaves the command's results in `folder`, with what it printed."""
    stamp, identity = folder / STAMP, f"{digest} {command}"
    if stamp.exists() and stamp.read_text() == identity:
        return
    folder.mkdir(parents=True, exist_ok=True)
    stamp.unlink(missing_ok=True)
    program, *words = shlex.split(command)
    if "--search" in words:  # it cannot resume, and refuses a folder that is in use
        shutil.rmtree(folder / "out", ignore_errors=True)
    judges = words[0] == "evaluate"
    words += ["--out", str(folder / "out")] if judges or "dpc_ros.lab.evaluation.scoring.tuning" in words else []
    print(command, flush=True)
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    ended = subprocess.run([*PROGRAMS[program], *words], cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True)
    # An evaluation that finds a collision ends with 1, as does a crash. Only the first gets as far as printing.
    if ended.returncode and not (judges and ended.returncode == 1 and ended.stdout):
        raise InputError(f"ended with status {ended.returncode}: {command}")
    (folder / PRINTED).write_text(ended.stdout, encoding="utf-8")
    stamp.write_text(identity)


def write(name: str, table: Table, folders: Sequence[Path], page: Path) -> None:
    commands = "\n".join(table.commands)
    block = f"```sh\n{commands}\n```\n\n{table.render(*folders).strip()}\n"
    text = _block(name).sub(lambda match: match[1] + block + match[2], page.read_text(encoding="utf-8"))
    with replacing(page) as stream:
        stream.write(text)


def make(name: str, table: Table, pages: Path, results: Path) -> str:
    """Says what became of the table."""
    page = page_of(name, pages)
    if absent := [need for need in table.needs if not need.is_met()]:
        return f"{name}: kept as it is, for lack of {' and '.join(need.what for need in absent)}"
    digest, folders = source_digest(), [results / name / str(number) for number in range(len(table.commands))]
    for command, folder in zip(table.commands, folders, strict=True):
        run(command, folder, digest)
    write(name, table, folders, page)
    return f"{name}: written to {page.name}"


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"by default all: {', '.join(TABLES)}")
    names = parser.parse_args(words).tables or list(TABLES)
    if unknown := [name for name in names if name not in TABLES]:
        parser.error(f"there is no table {unknown[0]}; choose from {', '.join(TABLES)}")
    failed = False
    for name in names:
        try:
            print(make(name, TABLES[name], ROOT / "docs", ROOT / "runs/figures"), flush=True)
        except InputError as error:
            failed = True
            print(f"{name}: kept as it is: {error}", file=sys.stderr)
        except KeyboardInterrupt:
            print(f"{name}: interrupted; the same command goes on from here", file=sys.stderr)
            return 130
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
