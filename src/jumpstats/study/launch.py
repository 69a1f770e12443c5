"""Snakemake's command line, with what a study adds once the options and profiles are read.

`jumpstats run` starts this in the study's folder.
"""

import logging
import sys
from argparse import Namespace
from pathlib import Path

import yaml
from snakemake.cli import args_to_api, parse_args
from snakemake.exceptions import print_exception
from snakemake.utils import available_cpu_count

from jumpstats.study import liveness, provenance
from jumpstats.study.cluster import wait_for_jobs
from jumpstats.study.renewal import mark_failure
from jumpstats.study.watching import ending_on_error
from jumpstats.support.errors import InputError, not_yaml


def check_syntax(config: Path, dry: bool) -> None:
    """Snakemake's own message names neither the file nor the line."""
    try:
        yaml.compose(config.read_bytes(), yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        cause = f"{config}: {not_yaml(error)}"
        if not dry:
            mark_failure(Path(), cause)
        raise InputError(cause) from None


def prepare(args: Namespace) -> None:
    args.cores = args.cores or available_cpu_count()
    # A study's own default profile would take the place of the workflow's, which has these too.
    args.nolock = args.rerun_incomplete = True
    args.forceall = args.forceall or provenance.is_unrecorded(args)
    if args.unlock:
        liveness.UNFINISHED.unlink(missing_ok=True)
    if args.executor == "slurm" and not args.dryrun and liveness.was_killed():
        wait_for_jobs(Path.cwd())


def main() -> None:
    sys.argv[0] = "snakemake"  # for its messages
    logging.raiseExceptions = False  # or each line of its log adds a traceback on a full disk
    try:
        parser, args = parse_args(sys.argv[1:])
        with ending_on_error():
            check_syntax(Path("config", "config.yaml"), args.dryrun)
            prepare(args)
        sys.exit(0 if args_to_api(args, parser) else 1)
    except Exception as error:
        print_exception(error)
        sys.exit(1)


if __name__ == "__main__":
    main()
