"""Tools for watching, recording and measuring the controller. None of them computes a live command."""
