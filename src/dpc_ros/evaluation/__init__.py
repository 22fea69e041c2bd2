"""Only the old name of one command. The evaluation is in `lab/evaluation/`."""
