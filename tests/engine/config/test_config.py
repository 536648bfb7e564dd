import codecs
import pickle
from pathlib import Path

import pytest

from grasp import Config, InputError

RICH = Config.classic(alpha="reactive", alphas=(0.1, 0.5), memory=True, cutoff=50, elite_size=8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 1.5}, "alpha"),
        ({"alpha": float("nan")}, "alpha"),
        ({"alpha": "greedy"}, "reactive"),
        ({"elite_size": True}, "elite_size"),
        ({"memory": "yes"}, "memory"),
        ({"relinking": "sideways"}, "mixed"),
        ({"alpha": 0.2, "candidates": 3}, "candidates=3 needs"),
        ({"noise": 0.5}, 'needs perturbation="noise"'),
        ({"reactive_period": 5}, 'needs alpha="reactive"'),
        ({"alpha": "reactive", "alphas": []}, "at least one"),
        ({"alpha": 0, "bias": "linear"}, "more than one rank"),
        ({"memory": True, "bias": "linear"}, "both set the chances"),
        ({"hash_filter": True, "local_search": "none"}, "needs a local search"),
        ({"relink_share": 0.5, "relinking": "none"}, "needs relinking"),
        ({"tabu_tenure": 3}, "needs a tabu search"),
        ({"restart": "empty"}, "needs a cutoff"),
        ({"elite_size": 1, "second_stage": "genetic"}, "2 or more"),
        ({"starts": "greedy", "relinking": "none", "cutoff": 5}, "elite pool"),
        ({"relinkng": "both"}, "did you mean relinking"),
    ],
)
def test_what_cannot_work_or_would_be_ignored_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Config().replace(**options)


@pytest.mark.parametrize("name", ["config.toml", "config.json"])
@pytest.mark.parametrize("config", [Config(), RICH])
def test_saving_and_loading(tmp_path, name, config):
    config.save(tmp_path / name)
    assert Config.load(tmp_path / name) == config == pickle.loads(pickle.dumps(config))


def test_format_1_still_opens():
    assert Config.load(Path(__file__).with_name("config_format_1.toml")) == RICH


@pytest.mark.parametrize(
    "content", [codecs.BOM_UTF8 + b"alpha = 0.5\r\n", "alpha = 0.5".encode("utf-16")]
)
def test_files_saved_on_windows(tmp_path, content):
    (tmp_path / "c.toml").write_bytes(content)
    assert Config.load(tmp_path / "c.toml") == Config(alpha=0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("format = 2", "format 2"),
        ("alpha = ", "not valid TOML"),
        ('{"alfa": 1}', "mean alpha"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=rf"c\.toml.*{message}"):
        Config.load(tmp_path / "c.toml")
