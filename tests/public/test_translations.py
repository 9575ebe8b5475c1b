import re

import pytest
from django.utils import translation

from governance.web.phrases import translated
from tools import translations

from ..support import desk
from ..support.rows import SANTOS


def test_the_compiled_catalogue_is_whole_and_current(db):
    catalogue = translations.updated()
    assert [message.id for message in catalogue if not message.string] == [], "Run `make translations`."
    assert translations.compiled(catalogue) == translations.PO.with_suffix(".mo").read_bytes(), "Run `make translations`."
    for message in (one for one in catalogue if one.id):
        assert sorted(re.findall(r"\{\d*\}", message.id)) == sorted(re.findall(r"\{\d*\}", message.string)), message.id


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("6.14% above the median of 6 like trades, 1,135.64.", "6,14% acima da mediana de 6 negócios semelhantes, 1.135,64."),
        ("It rests on 1 trade and 2 bids.", "Baseia-se em 1 negócio e 2 ofertas de compra."),
        ("Needs ptax for 2025-03-04.", "Precisa de ptax para 04/03/2025."),
        ("We rang them on Monday and nobody answered.", "We rang them on Monday and nobody answered."),
        ("Trader 1.500 and sons", "Trader 1.500 and sons"),
    ],
)
def test_stored_sentences_are_shown_in_portuguese_and_typed_ones_left_alone(stored, shown):
    assert translated(stored) == stored
    with translation.override("pt-br"):
        assert translated(stored) == shown


def test_the_desk_is_in_portuguese_and_what_it_records_is_not(team):
    day, client = desk.day_with_an_outlier(), desk.browsing(team.oversight1, **{"Accept-Language": "pt-BR"})
    words = re.sub(r"<[^>]+>", " ", client.get(day.get_absolute_url()).text)
    assert "1.133,98" in words and "12/03/2025" in words
    assert not re.findall(r"\b(?:the|of|and|trades?|level|valid)\b", words, re.IGNORECASE)
    client.post(f"/do/suspend/{day.index.pk}/", {"reason": "Revisão."})
    assert day.index.notices.get().title == f"{SANTOS} is suspended"
