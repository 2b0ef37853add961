"""Which export a file's name asks for."""

from powerfwd.export.record import Origin
from powerfwd.export.report import render_report
from powerfwd.export.workbook import render_workbook
from powerfwd.results.analysis import Analysis
from powerfwd.risk.reporting import ReportedRisk


def render(file_name: str, result: Analysis, origin: Origin, risk: ReportedRisk) -> bytes:
    if file_name.lower().endswith(".pptx"):
        from powerfwd.export.slides import render_slides  # late, to keep it out of the start-up

        return render_slides(result, origin, risk)
    if file_name.lower().endswith(".xlsx"):
        return render_workbook(result, origin, risk)
    return render_report(result, origin, risk).encode()
