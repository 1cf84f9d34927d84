import pytest

import riftline
from riftline.cli.flags import parse_flags
from riftline.options import Options
from tests.support.runs import planted_table


def test_repeated_account_flags_add_up(tmp_path):
    (tmp_path / "more.txt").write_text("c\nd,e\n")
    options = parse_flags({"attractors": ("a,b", f"@{tmp_path}/more.txt")})
    assert options.attractors == ("a", "b", "c", "d,e")


def test_an_empty_list_of_accounts_is_refused():
    with pytest.raises(riftline.InputError, match="--repulsers: '' names no account"):
        parse_flags({"repulsers": ("",)})


def test_a_mistyped_file_of_accounts_is_named(tmp_path):
    with pytest.raises(riftline.InputError, match=r"no account '@gone\.txt', and no file"):
        riftline.run(planted_table(), tmp_path, find="niche", attractors="@gone.txt")


def test_an_option_that_nothing_uses_gets_a_warning(tmp_path, caplog):
    riftline.run(planted_table(), tmp_path, find="polarity:greedy", camps=3, certify=1, top=2)
    assert [record.message for record in caplog.records if record.levelname == "WARNING"] == [
        "--certify has no effect without --find polarity:best.",
        "--camps has no effect without --find camps.",
    ]


def test_a_config_file_takes_the_flags_names_and_is_named_in_errors(tmp_path):
    config = tmp_path / "job.toml"
    config.write_text("null-samples = 3\nseed = 1\n[storage-option]\nanon = true\n")
    options = Options.parse({"config": config, "null_samples": 5})
    assert (options.null_samples, options.seed, options.storage_options) == (5, 1, {"anon": True})
    for line, message in ("sed = 1", "Did you mean seed"), ("seed = -1", "--seed: must be"):
        config.write_text(line)
        with pytest.raises(riftline.InputError, match=f"job.toml: .*{message}"):
            Options.parse({"config": config})
