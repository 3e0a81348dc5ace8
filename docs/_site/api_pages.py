"""A page for each package that has an `__all__`, from the docstrings of those names."""

import inspect
import pkgutil
import re
from importlib import import_module
from types import ModuleType

from generated import heading, write_folder
from sphinx.application import Sphinx

import botw
import validation

# Code, and a parameter such as `**options` at the start of its line, must stay as they are.
CODE_OR_MARKUP = re.compile(r"(`+[^`]*`+|^\*{1,2}\w+(?=$| :|,))|([*|])")
BEFORE_NAPOLEON = 400  # Sphinx calls lower priorities first, and the default is 500


def public_packages() -> list[ModuleType]:
    names = ["polytopes", "polytopes.files", "reference_impl"]
    names += [f"validation.{module.name}" for module in pkgutil.iter_modules(validation.__path__)]
    return [package for package in map(import_module, names) if hasattr(package, "__all__")]


def directive(name: str, value: object, public: list[str]) -> str:
    if inspect.isclass(value) and value.__module__.startswith("validation.baselines"):
        return f".. autoclass:: {name}\n   :members:"  # they inherit only `Learner`'s interface
    if inspect.isclass(value):
        # Inherited members are shown, unless their own class is documented here or by Python.
        bases = [base.__name__ for base in value.__mro__[1:] if base.__name__ in public]
        left_out = ", ".join([*bases, "tuple", "BaseException", "object"])
        return f".. autoclass:: {name}\n   :members:\n   :inherited-members: {left_out}"
    if callable(value):
        return f".. autofunction:: {name}"
    return f".. py:data:: {name}\n\n   Holds " + ", ".join(f"``{item}``" for item in value) + "."


def summary_table(names: list[str]) -> str:
    return ".. autosummary::\n   :nosignatures:\n\n" + "\n".join(f"   {name}" for name in names)


def package_page(package: ModuleType) -> str:
    members = {name: getattr(package, name) for name in package.__all__}
    parts = [
        heading(package.__name__),
        f".. automodule:: {package.__name__}",
        summary_table([name for name, value in members.items() if callable(value)]),
        *(directive(name, value, package.__all__) for name, value in members.items()),
    ]
    return "\n\n".join(parts) + "\n"


def botw_page(packages: list[ModuleType]) -> str:
    """`botw` only re-exports, so its page leads to each name's own package."""
    names = [
        f"~{package.__name__}.{name}"
        for package in packages
        for name in package.__all__
        if name in botw.__all__ and getattr(botw, name) is getattr(package, name)
    ]
    return "\n\n".join([heading("botw"), ".. automodule:: botw", summary_table(names)]) + "\n"


def write_pages(app: Sphinx) -> None:
    packages = public_packages()
    pages = {f"{package.__name__}.rst": package_page(package) for package in packages}
    write_folder(app.srcdir / "reference" / "api", pages | {"botw.rst": botw_page(packages)})


def keep_symbols_literal(app, what, name, value, options, lines: list[str]) -> None:
    """Docstrings are plain text for `help()`, in which ℓ* and |f| are not markup."""
    in_example = False
    for number, line in enumerate(lines):
        if line.lstrip().startswith(">>>"):
            in_example = True
        elif not line.strip():
            in_example = False
        if not in_example:
            lines[number] = CODE_OR_MARKUP.sub(lambda found: found[1] or "\\" + found[2], line)


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
    app.connect("autodoc-process-docstring", keep_symbols_literal, priority=BEFORE_NAPOLEON)
