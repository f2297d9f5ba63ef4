"""The latest snapshot of each `Index`. One that is lost or edited is simply not used."""

from domain.index.aggregate import Index
from projections.tables.schema import Tables, checksum


def stored_snapshot(tables: Tables, name: str) -> tuple[int, str] | None:
    """Gives the version and the JSON of an index's snapshot, if it has a sound one."""
    sql = "SELECT version, state, checksum FROM aggregates WHERE name = :name"
    for version, state, recorded in tables.query(sql, name=name):
        if checksum(name, version, state) == recorded:
            return version, state
    return None


def store_snapshot(tables: Tables, index: Index) -> None:
    row = index.name, index.version, index.model_dump_json(exclude_defaults=True)
    tables.insert("aggregates", [(*row, checksum(*row))], replace=True)
