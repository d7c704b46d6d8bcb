import json

import pytest

from tests.harness import support

RUN = ["run", "--dataset", "data.jsonl", *support.SAMPLE, "--format", "json"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import absent_library", "absent_library"),
        ("raise SystemExit('no')", "SystemExit"),
        (
            "from lacpd_bench import hookimpl\n@hookimpl\ndef lacpd_segmenter(): return {}",
            "Did you mean 'lacpd_segmenters'",
        ),
        (
            "from lacpd_bench import hookimpl\n@hookimpl\ndef lacpd_metrics(): return [1]",
            "must return a dict",
        ),
    ],
)
def test_a_broken_plugin_costs_one_warning(cli, site, sample_data, source, cause):
    support.install(site, "broken", source)
    result = cli(*RUN)
    assert result.code == 0
    assert json.loads(result.out)[0]["segmenter"] == "level"
    (warning,) = [line for line in result.err.splitlines() if "broken" in line]
    assert cause in warning


def test_two_plugins_with_one_name_is_an_error_that_names_both(cli, site, sample_data):
    support.install(site, "rival", version="2.0")
    result = cli(*RUN)
    assert result.code == 1
    assert "both rival 2.0 and sample 1.0" in result.err


def test_list_shows_origin_options_and_what_cannot_run(cli, sample_log, register):
    register(segmenters={"ghost": "nowhere:Ghost"})
    listed = {item["name"]: item for item in json.loads(cli("list", "--format", "json").out)}
    assert listed["level"]["origin"] == "sample 1.0"
    assert listed["level"]["options"][0]["default"] == "0"
    assert listed["la-cpd"]["unavailable"] is None
    assert "nowhere" in listed["ghost"]["unavailable"]
    text = cli("list", "segmenters").out
    assert "k_max=3" in text
    assert "CANNOT RUN HERE" in text
    assert max(map(len, text.splitlines())) <= 100


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["list", "segmentres"], "'segmenters'"),
        (["run", "--segmenter", "la-cdp"], "'la-cpd'"),
        (["run", "--segmenter", "la-cpd:alhpa=1"], "'alpha'"),
        (["run", "--segmentr", "la-cpd"], "--segmenter"),
        (["reprot"], "'report'"),
    ],
)
def test_a_misspelling_gets_the_nearest_name(cli, tmp_path, arguments, advice):
    result = cli(*arguments)
    assert result.code == 2
    assert advice in result.err
    assert not (tmp_path / "lacpd.db").exists()


def test_editing_a_segmenter_never_shows_its_old_results(site, sample_data, tmp_path):
    before = json.loads(support.call(*RUN, cwd=tmp_path).stdout)[0]
    support.install(site, source=support.SAMPLE_SOURCE.replace("> self.level", "<= self.level"))
    again = support.call(*RUN, cwd=tmp_path)
    after = json.loads(again.stdout)[0]
    assert after["computed"] == {"scores": 0, "predictions": 40}
    assert f"supersedes run {before['run']}: the segmenter's code or fit changed" in again.stderr
    assert after["metrics"]["acc"]["value"] == pytest.approx(1 - before["metrics"]["acc"]["value"])
    reported = json.loads(support.call("report", "--format", "json", cwd=tmp_path).stdout)
    assert before["run"] not in {row["run"] for row in reported}
    assert after["run"] in {row["run"] for row in reported}
    old, new = (
        support.call("show", row["run"], "--format", "json", cwd=tmp_path)
        for row in (before, after)
    )
    assert [json.loads(shown.stdout)["superseded"] for shown in (old, new)] == [True, False]
    assert "reports leave it out: the segmenter's code or fit changed" in old.stderr
    assert "superseded" not in new.stderr


def test_a_data_file_of_the_package_counts_as_its_source(site, sample_data, tmp_path):
    (site / "sample").mkdir()
    (site / "sample.py").rename(site / "sample" / "__init__.py")
    ids = []
    for name, text in (("level.json", "1"), (".level.json.swp", "1"), ("level.json", "2")):
        (site / "sample" / name).write_text(text)
        ids.append(json.loads(support.call(*RUN, cwd=tmp_path).stdout)[0]["run"])
    assert ids[0] == ids[1] != ids[2]
