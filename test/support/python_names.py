"""The package's public Python names, with their parameters. Run it to print this checkout's.

A line holds a module or a class, and then its members. `f(a,b=,*c=)` has a required `a`, an
optional `b`, and an optional `c` that is given by name.
"""

import ast
import functools
import importlib
import inspect
import sys
from pathlib import Path

_BY_POSITION = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)


def lines(root):
    for folder, package in (("phm_bt", "phm_bt"), ("behaviours", "phm_bt_behaviours")):
        for file in sorted((root / folder).rglob("*.py")):
            parts = file.relative_to(root / folder).with_suffix("").parts
            module = ".".join((package, *parts)).removesuffix(".__init__")
            if "._" not in module:
                yield from _module_lines(module, ast.parse(file.read_text()))


def breaks(line):
    """The members of a line that a program can no longer use as it could then."""
    place, *members = line.split()
    module, _, cls = place.partition(":")
    owner = importlib.import_module(module)
    if cls:
        owner = getattr(owner, cls)
    for member in members:
        name, is_function, parameters = member.removesuffix(")").partition("(")
        if not hasattr(owner, name):
            if not (cls and name in _instance_names(owner)):
                yield f"{place}.{name} is gone"
        elif is_function and not _takes(owner, name, parameters):
            yield f"{place}.{member} is now {inspect.signature(getattr(owner, name))}"


def _module_lines(module, tree):
    if members := _members(tree.body):
        yield " ".join((module, *members))
    for cls in tree.body:
        if isinstance(cls, ast.ClassDef) and _is_public(cls.name):
            members = _members(cls.body, in_class=True)
            named = {member.partition("(")[0] for member in members}
            members += sorted(filter(_is_public, _assigned_to_self(cls) - named))
            marks = " ".join(map(ast.unparse, cls.decorator_list + cls.bases))
            if ("dataclass" in marks and not cls.bases) or "NamedTuple" in marks:
                members += _constructor(cls, "__new__" if cls.bases else "__init__")
            if members:
                yield " ".join((f"{module}:{cls.name}", *members))


def _members(body, in_class=False):
    members = []
    for node in body:
        if isinstance(node, ast.FunctionDef):
            members.append(_function(node, in_class))
        elif isinstance(node, ast.ClassDef):
            members.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                members += [each.id for each in ast.walk(target) if isinstance(each, ast.Name)]
    return [m for m in dict.fromkeys(members) if _is_public(m) or m.startswith("__init__(")]


def _function(node, is_method):
    plain = ("staticmethod", "classmethod", "abstractmethod", "cache", "contextmanager")
    if not all(ast.unparse(each).endswith(plain) for each in node.decorator_list):
        return node.name  # a property or a command
    args = node.args
    names = [each.arg for each in args.args][is_method and not _is_static(node) :]
    if args.posonlyargs:
        return node.name
    required = len(names) - len(args.defaults)
    words = [name + "=" * (index >= required) for index, name in enumerate(names)]
    for each, default in zip(args.kwonlyargs, args.kw_defaults, strict=True):
        words.append(f"*{each.arg}{'=' * (default is not None)}")
    return f"{node.name}({','.join(words)})"


def _is_static(node):
    return "staticmethod" in map(ast.unparse, node.decorator_list)


def _constructor(cls, name):
    fields = [
        node.target.id + "=" * (node.value is not None)
        for node in cls.body
        if isinstance(node, ast.AnnAssign)
        if "ClassVar" not in ast.unparse(node) and "init=False" not in ast.unparse(node)
    ]
    return [f"{name}({','.join(fields)})"] if all(map(_is_public, fields)) else []


def _is_public(name):
    return not name.startswith("_")


def _assigned_to_self(tree):
    return {
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if getattr(node.value, "id", "") == "self"
    }


@functools.cache
def _classes(module):
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}


def _instance_names(cls):
    names = set()
    for base in cls.__mro__:
        if base.__module__.startswith("phm_bt"):
            names |= _assigned_to_self(_classes(base.__module__)[base.__name__])
            names |= set(inspect.get_annotations(base))
    return names


def _takes(owner, name, parameters):
    """Whether the least call, and the fullest by position and by name, all still bind."""
    function = getattr(owner, name)
    signature = inspect.signature(function)
    now = list(signature.parameters.values())
    is_static = isinstance(inspect.getattr_static(owner, name), staticmethod) and name != "__new__"
    if inspect.isclass(owner) and not inspect.ismethod(function) and not is_static:
        signature, now = signature.replace(parameters=now[1:]), now[1:]
    words = parameters.split(",") if parameters else []
    positional = [word.rstrip("=") for word in words if not word.startswith("*")]
    in_order = [each.name for each in now if each.kind in _BY_POSITION]
    try:
        signature.bind(**{word.strip("*"): 0 for word in words if not word.endswith("=")})
        signature.bind(**{word.strip("*="): 0 for word in words})
        signature.bind(*positional, **{w.strip("*="): 0 for w in words if w.startswith("*")})
    except TypeError:
        return False
    return all(old == new for old, new in zip(positional, in_order, strict=False))


if __name__ == "__main__":
    print("\n".join(lines(Path(sys.argv[1] if sys.argv[1:] else "."))))
