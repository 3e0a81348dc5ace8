"""Count an action set's actions, its dimension and its facets, and name its coordinates."""

from argparse import ArgumentParser, Namespace

from validation.cli import options, output

_MAX_LABELS_SHOWN = 12


def configure(parser: ArgumentParser) -> None:
    options.add_set(parser)


def execute(args: Namespace) -> int:
    actions = options.load_set(args)
    fields = {
        "set": actions.name,
        "actions": actions.count,
        "dimension": actions.dimension,
        "facets": actions.theta if actions.has_facets else None,
        "radius": actions.radius,
        "labels": actions.labels,
        **options.restriction(args),
    }
    labels = ", ".join(actions.labels[:_MAX_LABELS_SHOWN])
    hidden = len(actions.labels) - _MAX_LABELS_SHOWN
    if hidden > 0:
        labels += f" and {hidden} more (--json lists them)"
    uncounted = "too costly to count" if actions.is_polytope else "infinitely many"
    no_facets = "out of reach" if actions.is_polytope else "none"
    shown = {
        "actions": uncounted if actions.count is None else f"{actions.count:,}",
        "facets": f"{actions.theta:,}" if actions.has_facets else no_facets,
        "radius": f"{actions.radius:.6g}",
        "labels": labels,
    }
    lines = [output.table(fields | shown), *(output.table({"note": n}) for n in actions.notes)]
    output.show(args, fields | {"notes": actions.notes}, "\n".join(lines))
    return 0
