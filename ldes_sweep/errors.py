"""The error that users can mend themselves."""


class InputError(ValueError):
    """Bad input. Each problem names the file, the place and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
