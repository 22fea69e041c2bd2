"""dpc run with a real vehicle."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def is_wanted(arguments: argparse.Namespace) -> bool:
    return False


def main(arguments: argparse.Namespace) -> int:
    raise NotImplementedError
