import pytest

from mecfed.cli.main import main


@pytest.mark.parametrize(
    ("short", "full"),
    [
        (
            "solve --example five-msps --csv payouts --st sp1,sp2 --time=9 --de point",
            "solve --example five-msps --csv payouts --structure sp1,sp2",
        ),
        ("generate --s 3 --pr 900 --l 5", "generate --seed 3 --price 900 --link-cost 5"),
    ],
)
def test_a_shortened_flag_keeps_its_meaning_beside_newer_flags(capfdbinary, short, full):
    outputs = [(main(line.split()), capfdbinary.readouterr().out) for line in (short, full)]
    assert outputs[0] == outputs[1]
    assert outputs[0][0] == 0
