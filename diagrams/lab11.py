"""The diagram of lab 11: the round of work, and the one test at its end."""

from matplotlib.figure import Figure

from .kit import Sheet


def one_round() -> Figure:
    sheet = Sheet(3.3)
    size = (1.6, 0.72)
    baseline = sheet.box(1.05, 2.45, "Baseline", "your earlier\nfunctions", size=size)
    score = sheet.box(3.35, 2.45, "Score", "on the\ndevelopment set", "now", size)
    look = sheet.box(5.65, 2.45, "Look and listen", "to the worst\nexcerpts", "now", size)
    change = sheet.box(7.95, 2.45, "Change", "one thing,\nfor a reason", "now", size)
    test = sheet.box(3.35, 0.85, "Test", "once, on excerpts\nthat you have not seen", "now", size)
    report = sheet.box(5.65, 0.85, "Report", "the gain, its spread\nand its limits", "now", size)
    for start, end in [(baseline, score), (score, look), (look, change), (test, report)]:
        sheet.arrow(start.right, end.left)
    sheet.arrow(change.top, (change.x, 3.15), (score.x, 3.15), score.top)
    sheet.note(5.65, 3.03, "as often as you like")
    sheet.arrow(score.bottom, test.top)
    sheet.note(3.45, 1.65, "when you have stopped changing it", ha="left")
    sheet.legend("now", "known")
    return sheet.figure
