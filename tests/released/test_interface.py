"""A program written against release 15467b5 keeps working. Additions are free; nothing may go."""

import json
from pathlib import Path

import pytest

import ldes_sweep
from tests.released import interface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface.json").read_text())


def test_every_module_imports():
    interface.assert_modules_import(RELEASED)


@pytest.mark.parametrize("name", RELEASED["python"])
def test_functions_and_classes_take_the_same_arguments(name):
    interface.assert_same_arguments(name, RELEASED["python"][name])


def test_commands_take_the_same_arguments_and_flags():
    interface.assert_same_commands(RELEASED)


def test_grid_keys_keep_their_defaults_and_words():
    interface.assert_same_grid_keys(RELEASED)


def test_every_setting_gives_the_same_case_id(tmp_path):
    points = ldes_sweep.plan(HERE / "every_key.yaml", tmp_path)
    assert dict(zip(points["sensitivity"], points["case_id"], strict=True)) == RELEASED["ids"]


@pytest.mark.parametrize("folder", RELEASED["shared_ids"])
def test_real_folders_keep_their_case_ids(shared, folder):
    from ldes_sweep.sweep.local import plan_folder

    planned = plan_folder(shared / "data" / folder, ())
    assert planned.rows[0]["case_id"] == RELEASED["shared_ids"][folder]
