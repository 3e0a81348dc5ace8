"""`help()` is enough to use a public name: its parameters, what it returns, and an example.

The examples themselves run as doctests.
"""

import importlib
import importlib.util
import inspect
import pkgutil
import re

import pytest

import validation

PACKAGES = ["polytopes", "polytopes.files", "reference_impl"] + [
    f"validation.{module.name}"
    for module in pkgutil.iter_modules(validation.__path__)
    if module.ispkg and (module.name != "fast" or importlib.util.find_spec("numba"))
]
PUBLIC = {
    f"{package}.{name}": value
    for package in PACKAGES
    for name in getattr(importlib.import_module(package), "__all__", [])
    if callable(value := getattr(importlib.import_module(package), name))
}


def signature_of(value):
    """None for an exception that takes what Python's own do."""
    try:
        return inspect.signature(value)
    except ValueError:
        return None


def described_names(doc):
    """The names in the lines `name : type` and `name, other` of a NumPy-style docstring."""
    entries = re.findall(r"^(\*{0,2}\w+(?:, \*{0,2}\w+)*)(?: : .*)?\n {4}", doc, re.MULTILINE)
    entries += re.findall(r"^(\*{0,2}\w+(?:, \*{0,2}\w+)*) : ", doc, re.MULTILINE)
    return {name.lstrip("*") for entry in entries for name in entry.split(", ")}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_explains_itself(name):
    value = PUBLIC[name]
    doc = inspect.cleandoc(value.__doc__ or "")
    assert ">>> " in doc, "it has no example"
    signature = signature_of(value)
    if signature is None:
        return
    assert not set(signature.parameters) - described_names(doc), "parameters are not described"
    assert "numpy._typing" not in str(signature), "NumPy's type aliases bury the signature"
    assert "numpy.dtype" not in str(signature), "NumPy's type aliases bury the signature"
    if inspect.isfunction(value) and signature.return_annotation not in (None, "None"):
        assert re.search(r"^(Returns|Yields)\n-+$", doc, re.MULTILINE), "what does it return?"


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isclass(PUBLIC[name])])
def test_a_public_class_explains_its_methods(name):
    methods = {
        method: function
        for method, function in inspect.getmembers(PUBLIC[name], inspect.isfunction)
        if not method.startswith("_")
    }
    assert [method for method in methods if not inspect.getdoc(methods[method])] == []
    assert [method for method in methods if "numpy." in str(signature_of(methods[method]))] == []
