"""What is raised, and what is warned of."""


class Error(Exception):
    """Bad input, or a limit that was passed. The request that raised it changed nothing.

    Attributes:
        message: The cause, without the place.
        help: Advice on how to fix it, if there is any.
        file, line, column: Where the fault is, if it is in a text. Both numbers count from 1.
    """

    file: str | None
    line: int | None
    column: int | None

    def __init__(
        self,
        message: str,
        help: str | None = None,
        place: tuple[str, int, int] | None = None,
        rendered: str | None = None,
    ) -> None:
        super().__init__(rendered or message)
        self.message = message
        self.help = help
        self.file, self.line, self.column = place or (None, None, None)


class GrammarWarning(UserWarning):
    """A grammar has a likely mistake, or its prefix weights are infinite."""


class FactWarning(UserWarning):
    """A line of a fact file may not have been read as it was meant."""
