"""Publishes a results folder anew, with the manual marks and the rules as they are now."""

from pathlib import Path

from .folder import PATIENCE, Results
from .reports import publish
from .summary import summary
from .term import Term
from .upload import Upload


def export(
    folder: Path, lab: str | None = None, sheet: Path | None = None, column: str | None = None
) -> list[str]:
    """Return what to say. With a lab and its grade sheet, also write what the platform takes."""
    results = Results.existing(folder)
    with results.locked(PATIENCE):
        ledger, rules = results.ledger(), results.rules()
        term = Term(ledger, rules)
        if not (lab and sheet):
            return summary(publish(results, term), folder)
        upload = Upload(sheet, lab, column, term)
        roster = ledger.add_roster(upload.roster(ledger))
        results.save_ledger(ledger)
        report = publish(results, Term(ledger, rules))
        return summary(report, folder) + upload.write(folder / "upload" / lab, report, roster)
