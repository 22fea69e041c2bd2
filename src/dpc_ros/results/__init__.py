"""What a run leaves behind: its trace, its figures and its report."""
