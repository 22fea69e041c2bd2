"""The errors that users are meant to read."""


class InputError(ValueError):
    """A file, setting or argument is wrong. The message is one line: the file, the place and the cause."""


class PlatformError(RuntimeError):
    """This machine or installation cannot run the controller. The message is one line."""


def one_line(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]
