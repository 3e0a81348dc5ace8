"""What a function's code does and which names it uses, apart from where it was written.

Bytecode is read, and not source, since the source may be gone or may have been edited since it ran.
"""

import dis
import inspect
from bisect import bisect_left
from collections.abc import Iterator
from types import CodeType
from typing import Any, NamedTuple

# These have no effect of their own. They come and go with the layout of the lines, and with whether
# an import stood in the same notebook cell as the function.
_PADDING = {"NOP", "EXTENDED_ARG", "PUSH_NULL"}
_SYNONYMS = {"LOAD_METHOD": "LOAD_ATTR"}
_CALLING_FLAGS = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS | inspect.CO_GENERATOR
_JUMPS = {*dis.hasjrel, *dis.hasjabs}


class Import(NamedTuple):
    """An import statement within a function, as the arguments of `__import__`."""

    module: str
    names: tuple[str, ...]
    level: int


def meaning(code: CodeType) -> tuple[Any, ...]:
    """List the parameters, the instructions and the exception handlers.

    File names, line numbers, the docstring and the names of local variables are left out. The code
    of an inner function stands as a constant.
    """
    bytecode: Any = dis.Bytecode(code)
    instructions = [each for each in bytecode if each.opname not in _PADDING]
    offsets = [each.offset for each in instructions]

    def place(offset: int) -> int:
        return bisect_left(offsets, offset)

    def argument(instruction: dis.Instruction) -> Any:
        if instruction.opcode in dis.hasconst:
            return code.co_consts[instruction.arg or 0]
        if instruction.opcode in dis.hasname:
            return instruction.argval
        return place(instruction.argval) if instruction.opcode in _JUMPS else instruction.arg

    steps = [(_SYNONYMS.get(each.opname, each.opname), argument(each)) for each in instructions]
    handlers = [
        (place(handler.start), place(handler.end), place(handler.target))
        for handler in bytecode.exception_entries
    ]
    parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    calling = (code.co_posonlyargcount, code.co_argcount, code.co_flags & _CALLING_FLAGS)
    return parameters, calling, steps, handlers


def global_names(code: CodeType) -> list[str]:
    """List the global names that the code reads, in the order of their first use."""
    return list(dict.fromkeys(_arguments_of(code, "LOAD_GLOBAL", "LOAD_NAME")))


def assigned_attributes(code: CodeType) -> set[str]:
    """Collect each `name` for which the code has a statement `something.name = …`."""
    return set(_arguments_of(code, "STORE_ATTR"))


def mentioned_names(code: CodeType) -> set[str]:
    """Collect every word by which the code might get an attribute of a module."""
    names = set()
    for each in _with_inner_code(code):
        texts = [constant for constant in each.co_consts if isinstance(constant, str)]
        names |= {word for name in [*each.co_names, *texts] for word in name.split(".")}
    return names


def imports(code: CodeType) -> Iterator[Import]:
    """Yield the import statements. Each is compiled to its level, its names and its module."""
    for each in _with_inner_code(code):
        steps = [step for step in dis.get_instructions(each) if step.opname not in _PADDING]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                yield Import(step.argval, names.argval or (), level.argval)


def _arguments_of(code: CodeType, *operations: str) -> Iterator[str]:
    for each in _with_inner_code(code):
        yield from (step.argval for step in dis.get_instructions(each) if step.opname in operations)


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner_code(constant)
