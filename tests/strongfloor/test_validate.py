from pytest import approx

from reduction.predictions import prying
from reduction.validation import PUBLICATIONS, Publication
from reduction.validation.check import PublishedCheck


def test_every_value_that_can_be_reproduced_is_and_the_rest_say_why(cli):
    result = cli("validate", "--json").json
    checks = [check for study in result["studies"] for check in study["checks"]]
    assert result["passed"]
    assert all(study["credit"] and study["checks"] for study in result["studies"])
    assert result["counts"]["agrees"] >= 708
    assert result["counts"]["not reproduced"] == 78
    assert all(check["note"] for check in checks if check["status"] not in ("agrees", "approximate"))
    computed = {(check["quantity"], check["published"]): check["computed"] for check in checks}
    for headline in (("Mnp", 2338), ("Mpl", 1034), ("Mq", 1367), ("Mp", 4182)):
        assert computed[headline] == approx(headline[1], abs=1)


def test_the_short_listing_still_shows_everything_that_does_not_reproduce(cli):
    short, full = cli("validate", "flush").out, cli("validate", "flush", "--all").out
    assert len(short) < len(full)
    assert short.count("not reproduced [") == full.count("not reproduced [") == 17
    assert "Hendrick" in short
    assert "Szabo" not in short


def test_a_wrong_equation_fails_the_command(cli, monkeypatch):
    monkeypatch.setattr(prying.TeeStub, "hinge_width", property(lambda stub: 1.6 * stub.width))
    assert "differs" in cli("validate", "flush", code=1).out


def test_a_value_that_goes_missing_without_a_reason_fails_the_command(cli, monkeypatch):
    lost = Publication("", (lambda: [PublishedCheck("case", "M", None, "1.0", "kip", "Table 1")],))
    monkeypatch.setitem(PUBLICATIONS, "lost", lost)
    assert not cli("validate", "lost", "--json", code=1).json["passed"]


def test_a_misspelt_study_gets_a_suggestion(cli):
    assert 'did you mean "flush"' in cli("validate", "flsh", code=2).err
