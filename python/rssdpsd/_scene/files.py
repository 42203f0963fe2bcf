"""Scene files, in TOML or JSON."""

import json
import re
import reprlib
import tomllib
from typing import Any

from rssdpsd._io.errors import naming
from rssdpsd._io.files_read import files_read
from rssdpsd._io.output import atomic_path, check_output
from rssdpsd._io.text import PathLike, as_path, read_text
from rssdpsd._scene.data import MAX_REGIONS, MAX_SCENE_VERTICES, AnyScene, SceneData
from rssdpsd._scene.description import build_scene, describe_for_file

MAX_FILE_BYTES = 10_000_000
SUFFIXES = (".toml", ".json")


def load_scene(kind: type[AnyScene], path: PathLike) -> AnyScene:
    path = as_path(path)
    text = read_text(path, MAX_FILE_BYTES)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith(("{", "[{"))
    suffix = ".json" if is_json else ".toml"
    with naming(path), files_read() as named:
        scene = build_scene(kind, _parse(text, suffix), path.parent)
    if not named:
        vars(scene)["_source"] = (suffix, text)
    return scene


def save_scene(scene: SceneData, path: PathLike) -> None:
    suffix = check_output(path, SUFFIXES).suffix.lower()
    source_suffix, text = vars(scene).get("_source", ("", ""))
    if source_suffix != suffix:
        description = describe_for_file(scene, as_path(path).parent)
        text = _as_json(description) if suffix == ".json" else as_toml(description)
    data = text.encode()
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(
            f"the scene takes {len(data):,} bytes, over a scene file's limit of "
            f"{MAX_FILE_BYTES / 1e6:g} MB; round its coordinates, or simplify its outlines"
        )
    _check_size(text)
    with atomic_path(path) as draft:
        draft.write_bytes(data)


def as_toml(description: dict[str, Any]) -> str:
    """A line for each key, with inline tables, then blocks for the regions and the city."""
    top = {key: value for key, value in description.items() if key not in ("regions", "city")}
    blocks = [("", dict(sorted(top.items(), key=lambda item: isinstance(item[1], dict))))]
    blocks += [("\n[[regions]]\n", region) for region in description["regions"]]
    if city := dict(description.get("city", {})):
        buildings = city.pop("buildings") if city.get("buildings") else []
        blocks += [("\n[city]\n", city), *(("\n[[city.buildings]]\n", b) for b in buildings)]
    return "".join(
        heading + "".join(f"{key} = {_toml_value(value)}\n" for key, value in block.items())
        for heading, block in blocks
    )


def _toml_value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{k} = {_toml_value(v)}" for k, v in value.items()) + " }"
    # Finite numbers, plain text and their lists are the same in TOML.
    return json.dumps(value, ensure_ascii=False)


def _as_json(description: dict[str, Any]) -> str:
    lines = [f'  "{k}": {json.dumps(v)},' for k, v in description.items() if k != "regions"]
    regions = ",\n".join(f"    {json.dumps(region)}" for region in description["regions"])
    return "\n".join(["{", *lines, '  "regions": [', regions, "  ]", "}", ""])


def _parse(text: str, suffix: str) -> dict[str, Any]:
    if not text.strip():
        raise ValueError("the file is empty; `rssdpsd preset expressway` prints one to start from")
    if "\0" in text:
        raise ValueError("this is not a text file; a scene file is TOML or JSON")
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    _check_size(text)
    try:
        if suffix == ".json":
            table = json.loads(text, object_pairs_hook=_without_repeats)
        else:
            table = tomllib.loads(text)
    except RecursionError:
        raise ValueError("the brackets nest far deeper than any scene's") from None
    except ValueError as error:
        raise ValueError(f"not valid {suffix[1:].upper()}: {error}{_advice(text, error)}") from None
    if not isinstance(table, dict):
        raise ValueError(f"a scene file must hold one table of keys, not {reprlib.repr(table)}")
    return table


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {reprlib.repr(key)} is given twice")
        table[key] = value
    return table


def _advice(text: str, error: ValueError) -> str:
    """The line that the parser stopped at, and the likely slip in it."""
    place = re.search(r"line (\d+)", str(error))
    if not place:
        return ""
    line = text.split("\n", int(place[1]))[int(place[1]) - 1].strip()[:200]
    slips = {
        r"[“”‘’]": "use straight quotes",
        r"\\": "write a path with forward slashes",
        r"=\s*[-+]?[0-9]+,[0-9]": "use a decimal point, not a comma",
        r"[=:]\s*[-+]?[0-9.]++\s*(?![eE][-+0-9])[A-Za-z°]": 'quote a value with a unit: "5.9 GHz"',
    }
    slip = next((f"; {advice}" for form, advice in slips.items() if re.search(form, line)), "")
    return f" in {line[:80]!r}{slip}"


_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|\'\'\'(?:[^']++|'(?!''))*+'{0,5}'''
    r"""|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?|#[^\n]*+""",
    re.DOTALL,
)
_TABLE_HEADER = re.compile(r"^[ \t]*+\[[^,\n]*+$", re.MULTILINE)
_OVERLONG = re.compile(r"(?:\.[\w \t-]*+){4}|\b\w{400}")


def _check_size(text: str) -> None:
    """Refuse what no scene within the limits holds, before tomllib spends gigabytes on it."""
    skeleton = _TEXT_OR_COMMENT.sub("", text)
    keys = skeleton.count("=") + skeleton.count(":") + len(_TABLE_HEADER.findall(skeleton))
    values = sum(map(skeleton.count, ",[{"))
    if keys > 10 * MAX_REGIONS or values > 5 * MAX_SCENE_VERTICES:
        raise ValueError(
            f"the file holds more than a scene may: at most {MAX_REGIONS:,} regions, with "
            f"{MAX_SCENE_VERTICES:,} vertices in all; a larger city belongs in a map file"
        )
    if found := _OVERLONG.search(skeleton):
        raise ValueError(f"{reprlib.repr(found[0])} is longer than any key or number of a scene")
