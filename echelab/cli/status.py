from echelab.cli.options import WORKSPACE, Folder, Name


def status(name: Name, workspace: Folder = WORKSPACE) -> None:
    """Show how far an experiment has come, also while it runs.

    Example: echelab status quickstart
    """
    from echelab.experiments import status as progress
    from echelab.platform.workspace import Workspace

    counts, activity = progress.status(Workspace(workspace), name)
    kinds = ", ".join(f"{counts[kind]} {kind}" for kind in ("ok", "infeasible", "failed", "to do"))
    print(f"{name}: {counts.total() - counts['to do']} of {counts.total()} runs done ({kinds})")
    if activity:
        print(f"Running: {activity}")
    elif counts["to do"] or counts["failed"]:
        print("Not running. Run its spec again to go on.")
    else:
        print("Finished.")
