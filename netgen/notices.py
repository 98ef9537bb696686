"""What netgen assumed, repaired, ignored or doubts, in one form for Python, JSON and the report.

A notice or an error names an argument as a Python caller would give it, between backquotes:
`cutoff_V`, `family="circuit"`, or `read(sign="discharge-positive")` for an option of the readers.
The command line prints its own flags in their place.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Notice:
    """Something that netgen assumed, repaired, ignored or doubts.

    Args:
        code: Says what kind of notice it is, as in "current-reversed". It stays the same in later
            releases, so a program may test for it.
        text: The explanation, for people. Its wording may change.
        subject: The label of the file or the measurement that the text starts with, if any.
        is_warning: Whether the text is also among the result's `warnings`.
    """

    code: str
    text: str
    subject: str = ""
    is_warning: bool = False

    def about(self, subject: str) -> "Notice":
        """Return this notice with the label of a file or a measurement in front of its text."""
        return replace(self, text=f"{subject}: {self.text}", subject=subject)

    def as_dict(self) -> dict[str, str]:
        """Return the notice as JSON has it."""
        return {"code": self.code, "text": self.text}


def warning(code: str, text: str) -> Notice:
    """Return a notice that also goes into the result's `warnings`."""
    return Notice(code, text, is_warning=True)


def warning_texts(notices: Iterable[Notice]) -> list[str]:
    """Return the `warnings` of a result that has these notices."""
    return [notice.text for notice in notices if notice.is_warning]


def merged(notices: Iterable[Notice]) -> list[Notice]:
    """Return each notice once. Those that differ only in their subject become one."""
    subjects: dict[Notice, list[str]] = {}
    for notice in dict.fromkeys(notices):
        if notice.subject:
            statement = notice.text.removeprefix(f"{notice.subject}: ")
            general = replace(notice, text=statement, subject="")
            subjects.setdefault(general, []).append(notice.subject)
        else:
            subjects.setdefault(notice, [])

    combined = []
    for notice, labels in subjects.items():
        if len(labels) > 1:
            combined.append(notice.about(f"{labels[0]} and {len(labels) - 1} more"))
        elif labels:
            combined.append(notice.about(labels[0]))
        else:
            combined.append(notice)
    return combined
