"""`rules`: the presets, or one preset's settings."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from domain.rules.registry import families, find_preset
from projections.reports.report import Records, Row


class PresetLine(NamedTuple):
    preset: str
    title: str
    start: date | None
    level: float

    def row(self) -> Row:
        return self._asdict()


class SettingLine(NamedTuple):
    setting: str
    value: str
    description: str

    def row(self) -> Row:
        return self._asdict()


@dataclass(frozen=True)
class PresetSettings(Records[SettingLine]):
    preset: PresetLine


def settings_of(name: str) -> PresetSettings:
    family, preset = find_preset(name)
    values = family.settings.read(preset.settings).spelled()
    fields = family.settings.model_fields
    lines = [SettingLine(key, text, fields[key].description or "") for key, text in values.items()]
    return PresetSettings(lines, PresetLine(preset.name, preset.title, preset.start, preset.level))


def rules(preset: str | None) -> Records[PresetLine] | PresetSettings:
    if preset:
        return settings_of(preset)
    presets = (preset for each in families() for preset in each.presets)
    return Records([PresetLine(e.name, e.title, e.start, e.level) for e in presets])
