import json
from itertools import product

import cv2
import numpy as np
import pytest
from scipy import stats

import monitor
from monitor.errors import UsageError
from monitor.evaluation.agreement import Agreement, Comparison
from monitor.evaluation.ratings import Rating, read_ratings
from tests.support import media
from tests.support.command import vqmon, vqmon_json

CLEAN = "file,score,std,scene\nin/a.png,10.5,1.25,x\nin/b.png,56.875,2,y\n"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "in").mkdir()
    for name in "ab":
        (tmp_path / f"in/{name}.png").touch()

    def read_text(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return [(r.path, r.score, r.std, r.scene) for r in read_ratings(tmp_path / "t.csv")]

    return read_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        ("sep=;\nFile;DMOS;Std;Scene\nin/a.png;10,5;1,25;x\nin/b.png;56,875;2;y\n", "utf-8"),
        ('file,MOS,std,scene\nin/a.png,"10,5","1,25",x\nin/b.png,"56,875",2,y\n', "utf-8"),
        ("My study, 2024\n,,,\n" + CLEAN.replace("x\n", "x\n\n,,,\n"), "utf-8"),
        (CLEAN.replace("in/a", "IN\\A").replace(",", " , "), "utf-8"),
    ],
)
def test_a_spreadsheets_table_reads_as_a_clean_one(read, text, encoding):
    assert read(text, encoding) == read(CLEAN)
    assert [row[1:] for row in read(text, encoding)] == [(10.5, 1.25, "x"), (56.875, 2, "y")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "\nin/a.png,1x\nin/a.png,2y\n", "row 5: score: '1x' is not a number.*\n.*row 6"),
        ("file,score\nin/a.png,10,5\n", "row 2: more cells than headings"),
        (CLEAN + 'in/a.png,"1,234"\n', "row 4: score: '1,234' could be a thousand times"),
        ("picture,grade\na,1\n", "no row has the headings `file` and `score`"),
        ("file,score\n", "no row beneath the headings"),
    ],
)
def test_mistakes_are_named_with_their_rows(read, text, message):
    with pytest.raises(UsageError, match=message):
        read(text)


def test_a_row_with_no_score_is_left_out_and_named(tmp_path):
    rows = (
        CLEAN.replace("scene\n", "scene\n(name),0-100,,\n")
        + "in/a.png,n/a\nin/a.png,\nin/a.png,nan\n"
    )
    (tmp_path / "t.csv").write_text(rows)
    remarks = []
    assert [rating.row for rating in read_ratings(tmp_path / "t.csv", remarks.append)] == [3, 4]
    assert [remark.split(": ")[1] for remark in remarks] == ["row 2", "row 5", "row 6", "row 7"]


def agreement(values, scores, std=None, scenes=None):
    scenes = scenes if scenes is not None else range(len(scores))
    ratings = [Rating(0, None, s, std, str(scene)) for s, scene in zip(scores, scenes, strict=True)]
    return Comparison("m", values, ratings).agreement()


def test_figures_for_a_known_curve():
    values = np.linspace(0, 1e-3, 400)
    errors = np.resize([1.0, -1, 1, -1, 3, -3, -1, 1], 400)
    scores = 80 / (1 + np.exp((values - 4e-4) / 6e-5)) + 10 + errors
    result = agreement(values, scores, std=1)
    assert result.plcc == pytest.approx(-stats.pearsonr(values, scores)[0])
    assert result.srocc == pytest.approx(-stats.spearmanr(values, scores)[0])
    assert (result.rmse, result.mae) == pytest.approx((3**0.5, 1.5), rel=0.01)
    assert result.outlier_ratio == 0.25
    assert result.krcc < result.plcc < 0.998 < result.plcc_fitted
    assert result.srocc_low < result.srocc < result.srocc_high


def test_copies_within_a_scene_do_not_narrow_the_interval():
    rng = np.random.default_rng(0)
    values = rng.normal(size=15)
    copies = np.repeat(values, 20), np.repeat(values + rng.normal(0, 0.7, 15), 20)
    by_scene, by_row = agreement(*copies, scenes=np.repeat(range(15), 20)), agreement(*copies)
    assert by_scene.srocc_high - by_scene.srocc_low > 3 * (by_row.srocc_high - by_row.srocc_low)


def test_too_little_gives_no_figures():
    assert agreement([1, 1, None], [1, 2, 3]) == Agreement("m", 2)


def test_the_command(tmp_path, soft_clip):
    rows, values = [f"{soft_clip},30"], [monitor.score(soft_clip).measures["markov"].mean]
    for number, sigma in enumerate(np.linspace(0.3, 2.5, 11)):
        picture = media.picture(round(sigma, 2), seed=number % 3)
        cv2.imwrite(tmp_path / f"{number}.png", picture)
        rows.append(f"{number}.png,{10 * sigma}")
        values.append(monitor.measure(picture, "markov"))
    table = tmp_path / "t.csv"
    table.write_text("\n".join(["file,score", *rows]))
    (result,) = vqmon_json("evaluate", table, "-m", "markov", "--plot", tmp_path / "plot.png")
    expected = stats.pearsonr(values, [float(row.split(",")[1]) for row in rows])[0]
    assert (result["count"], result["plcc"], result["outlier_ratio"]) == (
        12,
        pytest.approx(expected),
        None,
    )
    assert cv2.imread(tmp_path / "plot.png").std() > 10

    table.write_text(table.read_text() + "\nabsent.png,1")
    run = vqmon("evaluate", table, "-m", "markov", "--fit-beta", "--format", "json")
    assert run.returncode == 3
    assert f"row 14: {tmp_path}/absent.png: no such file" in run.stderr
    preset, fitted = json.loads(run.stdout)
    assert fitted["plcc"] + fitted["srocc"] > preset["plcc"] + preset["srocc"] - 0.01
    config = tmp_path / "c.yaml"
    config.write_text(
        run.stderr.partition("configuration:")[2] + "streams: [{name: a, url: a.mp4}]"
    )
    assert vqmon("check", config).returncode == 0


def test_relative_takes_each_value_less_that_of_its_original(tmp_path):
    rows, values = [], []
    for seed, sigma in product(range(3), (0, 0.6, 1.2, 2)):
        picture = media.picture(sigma, seed=seed) // (seed + 1)
        cv2.imwrite(tmp_path / f"{seed}-{sigma}.png", picture)
        rows.append(f"{seed}-{sigma}.png,{10 * sigma},{'Scene' if sigma else 'scene'} {seed}")
        values.append(monitor.measure(picture, "markov"))
    table = tmp_path / "t.csv"
    table.write_text("\n".join(["file,score,scene", *rows]))
    (result,) = vqmon_json("evaluate", table, "-m", "markov", "--relative")
    differences = np.subtract(values, np.repeat(values[::4], 4))
    assert result["plcc"] == pytest.approx(stats.pearsonr(differences, [0, 6, 12, 20] * 3)[0])

    table.write_text("\n".join(["file,score,scene", *rows[1:]]))
    run = vqmon("evaluate", table, "--relative")
    assert run.returncode == 2
    assert "row 2: --relative needs the original of each scene" in run.stderr
