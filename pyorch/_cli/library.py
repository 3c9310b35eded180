import typer


def command() -> None:
    """Print the path of the bundled behaviour library, and nothing else."""
    from pyorch._materials.behaviour import library_path

    typer.echo(library_path())
