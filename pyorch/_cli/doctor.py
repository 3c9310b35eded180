import typer


def command() -> None:
    """Check the installation, and say how to get what is missing."""
    from pyorch._tasks.doctor import examine

    healthy = True
    for finding in examine():
        state = "ok" if finding.works else "BROKEN" if finding.required else "absent"
        typer.echo(f"{state:<7} {finding.part:<12} {finding.detail}")
        healthy &= finding.works or not finding.required
    raise typer.Exit(0 if healthy else 1)
