"""What a study asks of the user's objects so that it can be repeated, and how it names an edit."""

import logging

from polytopes import InputError
from validation.study.own.fingerprint import Fingerprint, changed_pieces, survey, unreadable_pieces
from validation.study.own.libraries import patches
from validation.study.own.names import Objects

Code = dict[tuple[str, str], Fingerprint]  # by key and name, as `Objects`
_LOG = logging.getLogger("validation.study")
_PIECES_SHOWN = 3


def fingerprints(objects: Objects) -> Code:
    """Fingerprint each object, and refuse one whose runs would share a random generator."""
    code = {}
    for (key, name), value in objects.items():
        found = survey(value, name)
        if found.generators:
            raise InputError(
                f"the {key} {name} uses a random generator that was made outside the run, in "
                f"{found.generators[0]}. On workers, every seed would get the same numbers from "
                "it. Make one in each run, with numpy.random.default_rng(seed)"
            )
        code[key, name] = found.fingerprint
    return code


def refuse_patches() -> None:
    """Refuse to use workers if botw is patched here, since they would run it as it is installed."""
    patched = patches()
    if patched:
        raise InputError(
            f"you have patched {_listed(patched)}, which workers would not see. Write a subclass "
            "and give it to the study, or pass jobs=1"
        )


def describe_edit(key: str, name: str, earlier: Fingerprint, now: Fingerprint) -> str | None:
    """Say how an object has changed, or may have. None means that it is the same."""
    changed = changed_pieces(earlier, now)
    if changed:
        return f"the {key} {name} has changed, in {_listed(changed)}"
    unreadable = unreadable_pieces(now)
    if unreadable:
        return f"the {key} {name} may have changed, since {_listed(unreadable)} cannot be read"
    return None


def warn_of_unreadable(code: Code) -> None:
    for (key, name), fingerprint in code.items():
        unreadable = unreadable_pieces(fingerprint)
        if unreadable:
            _LOG.warning(
                f"This study will not resume: the {key} {name} uses {_listed(unreadable)}, whose "
                "content cannot be read. Make it inside the function that uses it."
            )


def warn_of_shared_state(objects: Objects, code: Code) -> None:
    """Say so if runs in this process have changed the objects that `code` was taken from."""
    for (key, name), value in objects.items():
        changed = changed_pieces(code[key, name], survey(value, name).fingerprint)
        if changed:
            _LOG.warning(
                f"The runs changed {_listed(changed)}, which the {key} {name} uses. So each run "
                "saw what earlier ones left there, and the study resumes only once that is reset."
            )


def _listed(labels: list[str]) -> str:
    more = ", …" if len(labels) > _PIECES_SHOWN else ""
    return ", ".join(labels[:_PIECES_SHOWN]) + more
