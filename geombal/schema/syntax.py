"""Reads arithmetic with units, such as "a1 / 2 + 0.5 in", into a tree. Nothing is run."""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from geombal.model.quantities import FACTOR, UNITS, Dimension, Unit, is_unit, parse_unit
from geombal.schema.notation import plain_notation
from geombal_solver.errors import InputError

MAX_LENGTH = 1000
MAX_TOKENS = 300

NAME = re.compile(r"[^\W\d¹²³⁴][^\W¹²³⁴]*")
_NUMBER = re.compile(r"(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_SIGN = re.compile(r"\*\*|[-+*/^(),×·⋅²³]")
_SPELLINGS = {"^": "**", "×": "*", "·": "*", "⋅": "*", "²": "**2", "³": "**3"}
#: A number as it is written out, with no arithmetic but a fraction or a power of ten.
_LITERAL = re.compile(rf"[-+]?\s*{_NUMBER.pattern}(?:\s*/\s*\d+|\s*[*×·]\s*10\^[-+]?\d+)?\s*")


@dataclass(frozen=True)
class Expression:
    """A syntax tree in which each name stands for one of the `atoms`: a number, a name or a unit.

    `x @ unit` gives x that unit. `unit_texts` are the units as they were written.
    """

    tree: ast.expr
    atoms: Mapping[str, float | str | Unit]
    unit_texts: tuple[str, ...]

    def atom(self, node: ast.Name) -> float | str | Unit:
        """What a name of the tree stands for."""
        return self.atoms[node.id]

    @cached_property
    def variables(self) -> list[str]:
        """The names that it uses, other than those of functions."""
        nodes = list(ast.walk(self.tree))
        called = [node.func for node in nodes if isinstance(node, ast.Call)]
        atoms = [self.atom(n) for n in nodes if isinstance(n, ast.Name) and n not in called]
        return [atom for atom in atoms if isinstance(atom, str)]


@lru_cache(maxsize=16384)
def parse(text: str, parameters: frozenset[str], wanted: Dimension | None = None) -> Expression:
    """The tree of `text`. The names of the `parameters` tell "2 mm * g" from a product of units.

    The `wanted` dimension settles the unit of a lone number: "5 lb" may be a force. It settles
    nothing in arithmetic, where "2 kg * 9.81" would become 19.6 kgf.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression may have {MAX_LENGTH} characters. Split it up.")
    expression = _tokenize(plain_notation(text, parameters, wanted), parameters, wanted)
    if any(isinstance(node, ast.Tuple) for node in ast.walk(expression.tree)):
        raise InputError("it has a comma. Write a decimal point, and nothing between thousands.")
    return expression


def _tokenize(text: str, parameters: frozenset[str], wanted: Dimension | None) -> Expression:
    code: list[str] = []
    atoms: list[float | str | Unit] = []
    unit_texts: list[str] = []
    position, after_value = 0, False
    while position < len(text):
        if text[position].isspace():
            position += 1
        elif after_value and (end := _end_of_unit(text, position, parameters)) > position:
            unit_texts.append(text[position:end])
            code.append(f"@ _{len(atoms)}")
            alone = end == len(text) and _LITERAL.fullmatch(text[:position])
            atoms.append(parse_unit(unit_texts[-1], wanted if alone else None))
            position = end
        elif sign := _SIGN.match(text, position):
            code.append(_SPELLINGS.get(sign[0], sign[0]))
            position, after_value = sign.end(), sign[0] in ")²³"
        elif atom := _NUMBER.match(text, position) or NAME.match(text, position):
            code.append(f"_{len(atoms)}")
            atoms.append(float(atom[0]) if atom.re is _NUMBER else atom[0])
            position, after_value = atom.end(), True
        else:
            raise InputError(
                f"{text[position]!r} has no meaning here. Use numbers, units, parameters, "
                "+ - * / ^ and brackets."
            )
    return Expression(
        _tree(code), {f"_{k}": atom for k, atom in enumerate(atoms)}, tuple(unit_texts)
    )


def _end_of_unit(text: str, start: int, parameters: frozenset[str]) -> int:
    """Where the unit that begins at `start` ends; `start` itself where none begins."""
    first = FACTOR.match(text, start)
    if not first or first["join"]:
        return start
    is_rate = is_unit(first["name"]) and text.startswith("/min", first.end())
    if first[0] in parameters and first["name"] not in UNITS and not is_rate:
        raise InputError(f"a sign is missing before {first[0]}. Write * to multiply.")
    end = first.end()
    while factor := FACTOR.match(text, end):
        name, join, word = factor["name"], factor["join"], NAME.match(text, factor.start("name"))
        apart = join != join.strip() and join.strip()
        if text[factor.end() :].lstrip().startswith("(") or name == "pi":
            break
        if word and word[0] in parameters and (apart or join == "-" or name not in UNITS):
            break
        if not is_unit(name) and (apart or join == "*"):
            break
        end = factor.end()
    return end


def _tree(code: list[str]) -> ast.expr:
    if len(code) > MAX_TOKENS:
        raise InputError(f"an expression may have {MAX_TOKENS} terms and signs. Split it up.")
    try:
        return ast.parse(" ".join(code), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        hint = "Write a decimal point, not a comma" if "," in code else "Check signs and brackets"
        raise InputError(f"this is not a number or arithmetic. {hint}.") from None
