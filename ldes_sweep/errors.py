"""The error that users can mend themselves."""

from typing import Self


class KeyProblem(str):
    """A problem with a grid's top-level `key`. `value` is the entry at fault, if it has several."""

    key: str
    value: str

    def __new__(cls, text: str, key: str = "", value: str = "") -> Self:
        problem = super().__new__(cls, text)
        problem.key, problem.value = key, value
        return problem


class InputError(ValueError):
    """Bad input. Each problem names the file, the place and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
