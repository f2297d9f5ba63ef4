"""`rules`: the presets, or one preset's settings."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from domain.rules.registry import families, find_preset
from projections.reports.report import Records


class PresetLine(NamedTuple):
    preset: str
    title: str
    start: date | None
    level: float


class SettingLine(NamedTuple):
    setting: str
    value: str
    description: str


@dataclass(frozen=True)
class PresetSettings(Records[SettingLine]):
    preset: PresetLine


def rules(name: str | None) -> Records[PresetLine] | PresetSettings:
    if not name:
        presets = (preset for each in families() for preset in each.presets)
        return Records([PresetLine(e.name, e.title, e.start, e.level) for e in presets])
    family, preset = find_preset(name)
    values = family.settings.read(preset.settings).spelled()
    fields = family.settings.model_fields
    lines = [SettingLine(key, text, fields[key].description or "") for key, text in values.items()]
    return PresetSettings(lines, PresetLine(preset.name, preset.title, preset.start, preset.level))
