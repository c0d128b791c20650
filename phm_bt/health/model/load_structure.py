"""Expands a model file's modules and quantities into one block diagram of single parts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from phm_bt.errors import suggestion
from phm_bt.files.document import Document, KeyPath
from phm_bt.files.limits import MAX_NESTING, MAX_PARTS
from phm_bt.health.model.load_parts import located
from phm_bt.reliability.blocks import Block, Parallel, Series, block_from_spec, part_names
from phm_bt.reliability.spec import SpecError

_MAX_MENTIONS = 4 * MAX_PARTS  # modules that each name the next one twice would never end


class Instance(NamedTuple):
    declared_as: str
    duty: float


class _Scope(NamedTuple):
    prefix: str = ""  # such as "drive[2].", inside the second copy of a module
    duty: float = 1.0
    open_modules: tuple[str, ...] = ()


class Structure:
    """`wheel` with a quantity becomes `wheel[1]`, `wheel[2]`; a module's parts `drive[1].motor`."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._part_specs: Mapping[str, Any] = document.data["parts"]
        self._module_specs: Mapping[str, Any] = document.data.get("modules", {})
        self._mentions = 0
        self._used: set[str] = set()
        self._task_time_h = self._read_task_time_h()
        self._members: dict[str, dict[str, None]] = {}
        self.parts: dict[str, Instance] = {}
        self.modules: dict[str, Block] = {}
        for name in self._module_specs.keys() & self._part_specs.keys():
            raise document.error(("modules", name), "a part has this name already")
        if self._module_specs and "system" not in document.data:
            raise document.error(("modules",), "a model with modules needs the key 'system'")
        spec = document.data.get("system", {"series": list(self._part_specs)})
        self.system = self._block(("system",), spec, _Scope())
        self._refuse_unused()
        order = {name: index for index, name in enumerate(self._part_specs)}
        self.parts = dict(sorted(self.parts.items(), key=lambda item: order[item[1].declared_as]))
        self.groups = {k: tuple(v) for k, v in self._members.items() if k not in self.parts}

    def _read_task_time_h(self) -> float:
        times_h = {n: s["task_time_h"] for n, s in self._module_specs.items() if "task_time_h" in s}
        whole_h: float = self._document.data.get("task_time_h", max(times_h.values(), default=1.0))
        for name, time_h in times_h.items():
            if time_h > whole_h:
                cause = f"longer than the robot's task_time_h of {whole_h:g}"
                raise self._document.error(("modules", name, "task_time_h"), cause)
        return whole_h

    def _refuse_unused(self) -> None:
        # A forgotten part would make the robot look more reliable than it is.
        for section, specs in (("modules", self._module_specs), ("parts", self._part_specs)):
            for name in specs:
                if name not in self._used:
                    cause = "is not in the system; add it there, or remove it"
                    raise self._document.error((section, name), cause)

    def _block(self, path: KeyPath, spec: Any, scope: _Scope) -> Block:
        with located(self._document, path):
            return block_from_spec(spec, lambda name: self._resolve(name, scope))

    def _resolve(self, name: str, scope: _Scope) -> Block:
        self._used.add(name)
        if name in self._part_specs:
            spec = self._part_specs[name]
            return self._copies(name, spec, scope, lambda label: self._part(label, name, scope))
        if name not in self._module_specs:
            known = [*self._part_specs, *self._module_specs]
            raise SpecError(f"no part or module '{name}'{suggestion(name, known)}")
        if name in scope.open_modules:
            raise SpecError(f"a module holds itself: {' -> '.join((*scope.open_modules, name))}")
        if len(scope.open_modules) >= MAX_NESTING:
            raise SpecError(f"modules are nested deeper than the limit of {MAX_NESTING}")
        spec = self._module_specs[name]
        return self._copies(name, spec, scope, lambda label: self._module(label, name, scope))

    def _copies(
        self, name: str, spec: Mapping[str, Any], scope: _Scope, build: Callable[[str], Block]
    ) -> Block:
        label, quantity = scope.prefix + name, int(spec.get("quantity", 1))
        self._mentions += quantity
        if self._mentions > _MAX_MENTIONS:
            raise SpecError(f"expands past the limit of {MAX_PARTS:,} parts")
        if quantity == 1:
            block = build(label)
        else:
            copies = tuple(build(f"{label}[{number}]") for number in range(1, quantity + 1))
            block = Parallel(copies) if spec.get("arrangement") == "parallel" else Series(copies)
            self.modules[label] = block
        for alias in (name, label):
            self._members.setdefault(alias, {}).update(dict.fromkeys(part_names(block)))
        return block

    def _part(self, label: str, name: str, scope: _Scope) -> Block:
        earlier = self.parts.get(label, Instance(name, 0.0))
        if earlier.declared_as != name:
            raise SpecError(f"'{label}' names both a part and a numbered copy")
        self.parts[label] = Instance(name, max(earlier.duty, scope.duty))
        if len(self.parts) > MAX_PARTS:
            raise SpecError(f"expands past the limit of {MAX_PARTS:,} parts")
        return label

    def _module(self, label: str, name: str, scope: _Scope) -> Block:
        spec = self._module_specs[name]
        inner = _Scope(
            prefix=f"{label}." if spec.get("quantity", 1) > 1 else scope.prefix,
            duty=spec["task_time_h"] / self._task_time_h if "task_time_h" in spec else scope.duty,
            open_modules=(*scope.open_modules, name),
        )
        block = self.modules[label] = self._block(("modules", name, "block"), spec["block"], inner)
        self._members.setdefault(label, {}).update(dict.fromkeys(part_names(block)))
        return block
