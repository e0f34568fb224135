"""The pages on the scenario format name every key that a file may have."""

from dataclasses import fields
from pathlib import Path

import pytest

from decouplegym.data import Economics, Penalties
from decouplegym.data.readers import schema, table_schema

DOCS = Path(__file__).parents[2] / "docs"
SECTIONS = [
    schema.Header,
    schema.NetworkSpec,
    schema.FuelSpec,
    schema.StorageSpec,
    schema.DatacenterSpec,
    schema.DrawSpec,
    table_schema.DaysSpec,
    table_schema.SavedAs,
]
SERIES_KEYS = [field.alias or key for key, field in table_schema.SeriesSpec.model_fields.items()]
KEYS = {
    "series.md": [key for key in SERIES_KEYS if key not in table_schema.SavedAs.model_fields],
    "scenario-format.md": [key for section in SECTIONS for key in section.model_fields]
    + [field.name for field in (*fields(Penalties), *fields(Economics))],
}


@pytest.mark.parametrize("page", KEYS)
def test_each_key_is_on_its_page(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    assert [key for key in KEYS[page] if f"`{key}`" not in text] == []
