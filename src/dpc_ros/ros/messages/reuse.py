"""Filling in a message again costs a fraction of making one, whose constructor builds every part by default.

So a `to_` function with `into` overwrites all of that message. `publish` has copied it by the time that it returns.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

Value = TypeVar("Value")
Message = TypeVar("Message")


def refilled(
    messages: Iterable[Message], values: Iterable[Value], convert: Callable[[Value, Message | None], Message]
) -> list[Message]:
    """A message for each value, made anew only where `messages` has too few."""
    spare = iter(messages)
    return [convert(value, next(spare, None)) for value in values]
