"""The project's exceptions. The commands print them, and the API turns them into problem JSON."""


class OpacError(Exception):
    """Something went wrong that the user can mend. The message says what happened and what to do."""


class InputError(OpacError):
    """A file or a setting cannot be used."""


class ParameterError(OpacError):
    """A parameter of a request has a value that cannot be used."""

    def __init__(self, parameter: str, problem: str) -> None:
        super().__init__(parameter, problem)
        self.parameter = parameter
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.parameter}: {self.problem}"


class NotFoundError(OpacError):
    """There is no such catalogue, record, thesaurus or concept."""


class BusyError(OpacError):
    """Another process is writing to the catalogue."""


class EngineError(OpacError):
    """The search engine cannot be reached, or refused the work."""
