"""Keywords as a spec, so that the C++ library checks them as it checks a file."""

import copy
import os
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from . import _core
from ._arguments import path_of, settings_text
from ._draft import Draft
from ._in_memory import is_pair, ov_block, own_cars
from ._keys import KEYS, SPACINGS, formula_keys, keys_in, reads_ov_and_a
from ._mix import group_blocks, groups_read_ov_and_a, is_mix, set_by_axis_name, spread_section
from ._trace import driver_of

_SECTIONS = ("ring", "start", "run", "units")
_DRIVER_KEYS = [key.name for key in keys_in("driver")]


def _plain(value: Any, key: str) -> Any:
    """As the types that TOML has."""
    if isinstance(value, Mapping):
        return {str(name): _plain(item, name) for name, item in value.items() if item is not None}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "__array__") and not isinstance(value, xr.Dataset):
        if np.ndim(value) > 1:
            raise _core.InputError(
                f"{key}: an axis has one dimension, not {np.ndim(value)}; "
                "give each key its own 1-D array, and the sweep is their product"
            )
        return np.asarray(value).tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item, key) for item in value]
    if not isinstance(value, str | int | float):
        raise _core.InputError(
            f"{key}: got a {type(value).__name__}; use a number, a string or a list of them"
        )
    return value


def driver_section(driver: Any) -> dict[str, Any]:
    driver = _plain(driver_of(driver) if callable(driver) else driver, "driver")
    if isinstance(driver, str):
        driver = tomllib.loads(_core.driver_section(driver))["driver"]
    if not isinstance(driver, dict):
        raise _core.InputError(
            f'driver: got {driver!r}; use one text such as "ov:b=0.2", dict or function, '
            "and make an axis of a key, as in b=[0, 0.2]"
        )
    return driver


def _blocks_that_take(key: str, blocks: list[Any], formula: Any, of_driver: list[str]) -> list[Any]:
    """A formula takes the names in its text; one of the driver's only if it lacks a value."""

    def takes(block: Any) -> bool:
        text = block.get("V", formula) if isinstance(block, dict) else None
        if not isinstance(text, str) or block.get("kind") != "formula":
            return key in _core.ov_keys()
        is_the_drivers = key in of_driver and key in block
        return key == "V" or (key in _core.parameters_in(text) and not is_the_drivers)

    return [block for block in blocks if takes(block)]


def _from_here(files: Any, draft: Draft) -> Any:
    """A keyword's files are relative to the working directory, whatever the spec's are."""
    if isinstance(files, list):
        return [_from_here(file, draft) for file in files]
    is_relative = draft.directory and isinstance(files, str) and not files.startswith("<")
    return os.path.abspath(os.path.expanduser(files)) if is_relative else files


def _take_ov(given: dict[str, Any], draft: Draft) -> None:
    ov = given.pop("ov", "tanh")
    is_list = isinstance(ov, list | tuple | np.ndarray) and not is_pair(ov)
    items = list(ov) if is_list else [ov]
    has_frame = any(hasattr(item, "to_csv") for item in items)
    columns = given.pop("columns", None) if has_frame else None
    draft.sections["ov"] = blocks = _plain([ov_block(item, columns, draft) for item in items], "ov")
    for block in blocks:
        if "file" in block:
            block["file"] = _from_here(block["file"], draft)


def _take_start(given: dict[str, Any], draft: Draft) -> None:
    start = given.get("start")
    is_cars = (
        isinstance(start, xr.Dataset | os.PathLike) or hasattr(start, "to_csv") or is_pair(start)
    )
    name = "start" if is_cars else "start_file"
    if name in given:
        cars = given.pop(name)
        is_file = isinstance(cars, str | os.PathLike)
        file = _from_here(path_of(name, cars), draft) if is_file else own_cars(name, cars, draft)
        draft.sections.setdefault("start", {})["file"] = file
        given.setdefault("start", "file")
    if "start" in given and not isinstance(given["start"], Mapping):
        draft.sections.setdefault("start", {})["kind"] = _plain(given.pop("start"), "start")
        draft.keep_read_keys_of_start()


def units_section(units: Any) -> dict[str, str]:
    pairs = (part.partition("=") for part in settings_text("units", units).split(",") if part)
    return {key.strip(): value.strip() for key, _, value in pairs}


def labelling_units(units: Any) -> dict[str, str]:
    """Checked here, since they go into no spec that the library would check."""
    section = units_section(units)
    if unknown := section.keys() - {"length", "time"}:
        raise _core.InputError(f"units: {min(unknown)} is unknown; use length and time")
    return section


def draft_of(
    keywords: Mapping[str, Any],
    base: Draft | None = None,
    *,
    for_theory: bool = False,
    options: Sequence[str] = (),
) -> Draft:
    """From the keys of a spec, given flat, or as whole sections, or both. They override `base`.

    The theory takes only the keys of the model, of the ring, and `jams`. `options` are the caller's
    other keywords, for a misspelt one.
    """
    draft = copy.deepcopy(base) if base else Draft()
    draft.directory = draft.directory or ""
    sections = draft.sections
    given = {key: value for key, value in keywords.items() if value is not None}
    if "driver" in given:
        sections["driver"] = driver_section(given.pop("driver"))
    of_law = {key: _plain(given[key], key) for key in ("law", "acceleration") if key in given}
    driver = {**sections.get("driver", {}), **of_law}
    laws = driver.get("law", "ov")
    of_formula = formula_keys(driver.get("acceleration"))
    # A name that the ring has too, such as a, is the driver's if it has a value there or says so.
    for key in of_formula:
        name = next((name for name in (f"driver_{key}", key) if name in given), None)
        if name is not None and (name != key or (key in driver and key in KEYS)):
            driver[key] = sections.setdefault("driver", {})[key] = _plain(given.pop(name), name)
    for name, section_of in (("group", group_blocks), ("spread", spread_section)):
        if isinstance(value := given.get(name), list | tuple) and not value:
            del given[name]
            sections.pop(name, None)
        elif is_mix(value):
            sections[name] = _plain(section_of(given.pop(name)), name)
    reads_ov, reads_a = reads_ov_and_a(driver)
    group_reads_ov, group_reads_a = groups_read_ov_and_a(sections.get("group", []))
    has_ov, has_a = reads_ov or group_reads_ov, reads_a or group_reads_a
    if keywords.keys() & {"driver", "law", "acceleration"}:  # those of `base` were for another law
        sections.pop("" if has_ov else "ov", None)
        sections.get("ring", {}).pop("" if has_a else "a", None)
    if "ov" in given or (has_ov and "ov" not in sections):
        _take_ov(given, draft)
    if not for_theory:
        _take_start(given, draft)
    for key, read in (("columns", settings_text), ("units", lambda _, units: units_section(units))):
        if key in given:
            given[key] = read(key, given[key])
    given = _plain(given, "spec")
    if "file" in given:
        given["file"] = _from_here(given["file"], draft)
    if given.keys() & set(SPACINGS):
        ring = sections.get("ring", {})
        sections["ring"] = {key: ring[key] for key in ring if key not in SPACINGS}
    own_keys = [
        key.name
        for key in KEYS.values()
        if key.section != "driver" and key.name == key.keyword
        if not for_theory or key.section == "ring" or key.name == "jams"
    ]
    of_driver = ["law", *(key.name for key in keys_in("driver", laws)), *of_formula]
    functions = sections["ov"] if has_ov else []
    for key, value in given.items():
        if key in _SECTIONS and isinstance(value, dict) and (key == "units" or not for_theory):
            sections.setdefault(key, {}).update(value)
        elif key in own_keys:
            sections.setdefault(KEYS[key].section, {})[key] = value
        elif key in of_formula and key in driver:
            sections["driver"][key] = value
        elif blocks := _blocks_that_take(key, functions, given.get("V"), of_driver):
            for block in blocks:
                block[key] = value
        elif key in (*_DRIVER_KEYS, *of_formula):
            sections.setdefault("driver", {})[key] = value
        elif not set_by_axis_name(sections, key, value):
            model_keys = [*_core.ov_keys(), *_DRIVER_KEYS, *of_formula]
            starts = [] if for_theory else ["start", "start_file"]
            choices = [
                "ov",
                "driver",
                "group",
                "spread",
                *starts,
                *own_keys,
                *model_keys,
                "units",
                *options,
            ]
            problem = "V does not use it" if key in model_keys else "unknown key"
            others = [choice for choice in choices if choice != key]
            raise _core.InputError(f"{key}: {problem}; {_core.suggest(key, others)}")
    return draft


def draft_of_text(text: str, directory: str) -> Draft | None:
    """None if it is not TOML with a spec's layout."""
    try:
        sections = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return None
    parts: list[Any] = []
    for name, section in sections.items():
        if name in ("ov", "group") and not isinstance(section, list):
            section = sections[name] = [section]
        parts += section if name in ("ov", "group") else [section]
    is_sound = all(isinstance(part, dict) for part in parts)
    return Draft(sections, directory=directory) if is_sound else None
