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

    Each line says what its evidence is: a proof, an exact sample at random points, or numerical agreement. The
    checks run on our own amplitudes, unless --data names the published files. Those that are about the published
    files run where these are at hand; elsewhere they are listed apart, and --strict does not count them.
    """
    from pyvjj.checks.registry import run_checks, select_checks

    checks = select_checks(only)
    if list_only:
        names = [check.name for check in checks]
        emit(as_json, "check-names", {"names": names}, "\n".join(names))
        return

    width = max(len(check.name) for check in checks)
    reports, apart = [], []
    for report in run_checks(checks, data, by_name=bool(only)):
        if report.status == "not applicable":
            apart.append(report.name)
            continue
        reports.append(report)
        detail = "the published files are missing" if report.status == "skipped" else report.detail
        line = f"{report.name:<{width}}  {report.status:<7}  {report.evidence:<9} {report.seconds:5.1f} s  {detail}"
        click.echo(line, err=as_json)

    statuses = [report.status for report in reports]
    if "skipped" in statuses:
        note(reports[statuses.index("skipped")].detail)
    if apart:
        reason = "not applicable without the published files, which `pyvjj fetch` gets"
        click.echo(f"{reason}: {', '.join(apart)}", err=as_json)
    summary = ", ".join(f"{statuses.count(status)} {status}" for status in ("passed", "failed", "skipped"))
    payload = {"checks": [asdict(report) for report in reports], "not_applicable": apart}
    emit(as_json, "checks", payload, f"checks: {summary}")
    if "failed" in statuses or (strict and "skipped" in statuses):
        raise SystemExit(1)
