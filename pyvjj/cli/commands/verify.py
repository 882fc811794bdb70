"""`pyvjj verify`."""

from dataclasses import asdict
from pathlib import Path

import click

from pyvjj.cli.common import data_option, emit, example, json_option, note


@click.command("verify", epilog=example("pyvjj verify", "pyvjj verify --only trees --only remainders"))
@click.option("--only", multiple=True, metavar="NAME", help="Run only this check. May be repeated.")
@click.option("--strict", is_flag=True, help="Count a skipped check as a failure.")
@click.option("--list", "list_only", is_flag=True, help="Print the names of the checks, and run none.")
@data_option
@json_option
def command(only: tuple[str, ...], strict: bool, list_only: bool, data: Path | None, as_json: bool) -> None:
    """Check the results of the paper.

    Each line says what its evidence is: a proof, an exact sample at random points, or numerical agreement.
    """
    from pyvjj.checks.registry import run_checks, select_checks

    checks = select_checks(only)
    if list_only:
        names = [check.name for check in checks]
        emit(as_json, "check-names", {"names": names}, "\n".join(names))
        return
    width, reports = max(len(check.name) for check in checks), []
    for report in run_checks(checks, data):
        reports.append(report)
        detail = "the published files are missing" if report.status == "skipped" else report.detail
        line = f"{report.name:<{width}}  {report.status:<7}  {report.evidence:<9} {report.seconds:5.1f} s  {detail}"
        click.echo(line, err=as_json)
    statuses = [report.status for report in reports]
    if "skipped" in statuses:
        note(reports[statuses.index("skipped")].detail)
    summary = ", ".join(f"{statuses.count(status)} {status}" for status in ("passed", "failed", "skipped"))
    emit(as_json, "checks", {"checks": [asdict(report) for report in reports]}, f"checks: {summary}")
    if "failed" in statuses or (strict and "skipped" in statuses):
        raise SystemExit(1)
