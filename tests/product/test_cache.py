"""The cache saves reading and weighing, and nothing that happens to it changes a result."""

import gzip
import json
import math
import os
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import cadquery as cq
import pytest
from OCP.STEPCAFControl import STEPCAFControl_Writer
from OCP.STEPControl import STEPControl_AsIs
from pytest import approx

import geombal
from assemblies import bar, four_bar, rod
from geombal import cache
from geombal.bodies.mass import contents
from geombal_cad.files.kernel import translating
from geombal_cad.integration import solid_inertia

TWIN = """
format = 1
ground.points.A = [0, 0]
ground.points.C = [0, 0]
drive = { joint = "A", speed = "900 rpm" }
start.C = [110, 0]
repeat.unit.bodies = ["rod", "piston"]
repeat.unit.copies.2 = { mirror = "z", shift = [0, 0, 60], phase = 180 }

[bodies.crank]
points = { A = [0, 0], B = [20, 0] }
material = "steel"
solids = [{ file = "parts.step", part = "crank#1" }, { file = "parts.step", part = "crank#2" }]

[bodies.rod]
points = { B = [0, 0], C = [90, 0] }
material = "aluminium"
weighed_mass = "30 g"
solids = [{ file = "rod.stl", position = [0, 0, 1] }]

[bodies.piston]
points = { C = [0, 0] }
material = "steel"
solids = [{ file = "parts.step", part = ["crown", "skirt"] }]

[joints]
A = { type = "revolute", bodies = ["ground", "crank"] }
B = { type = "revolute", bodies = ["crank", "rod"] }
C = { type = "revolute", bodies = ["rod", "piston"] }
S = { type = "prismatic", bodies = ["ground", "piston"], axis = "x", at = "C" }
"""


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """A twin: its crank has two solids, its rod is a mesh, and its piston's parts overlap."""
    folder, cube = tmp_path_factory.mktemp("twin"), cq.Solid.makeBox(10, 10, 10)
    shaft = rod((0, 0), 6, -30, 90).fuse(bar((0, 0), (20, 0), -12, -6, 16))
    crank = cq.Compound.makeCompound([shaft, cq.Solid.makeBox(20, 8, 6, (-27, -4, 66))])
    parts = cq.Assembly(name="parts").add(crank, name="crank").add(cube, name="crown")
    parts.add(cube, name="skirt", loc=cq.Location((5, 0, 0))).export(str(folder / "parts.step"))
    cq.Solid.makeBox(90, 12, 8, (0, -6, -4)).exportStl(str(folder / "rod.stl"))
    (folder / "twin.toml").write_text(TWIN)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOMBAL_CACHE", str(folder / "cache"))
        return folder, analysed(folder / "twin.toml")


@pytest.fixture
def twin(drawn, tmp_path, cache_folder):
    """A copy of the design elsewhere, with a warm cache; and what it gave with a cold one."""
    shutil.copytree(drawn[0] / "cache", cache_folder)
    return shutil.copytree(drawn[0], tmp_path / "twin") / "twin.toml", drawn[1]


@pytest.fixture
def reads(monkeypatch):
    """The names of the files that are read for their masses."""
    names, read = [], contents._read
    monkeypatch.setattr(contents, "_read", lambda f, *more: names.append(f.name) or read(f, *more))
    return names


def restart():
    contents._open.cache_clear()


def analysed(design):
    restart()
    return geombal.analyze(geombal.load(design)).to_dict()


def volume(file, **options):
    restart()
    return geombal.mass_properties(file, "steel", **options).volume * 1e9


def cube_file(file, side):
    cq.exporters.export(cq.Workplane(cq.Solid.makeBox(side, side, side)), str(file))
    return file


def test_a_second_analysis_loads_no_cad_kernel_and_gives_the_same(twin, tmp_path):
    (design, cold), imported = twin, tmp_path / "imported.toml"
    assert cold["critical_speeds"]["crank"] and cold["cranks"]["crank"]["before"]["balance_factor"]
    assert {"overlap", "assumed:"} <= {*" ".join(cold["notes"]).replace(".", " ").split()}
    file = four_bar().save(tmp_path / "four-bar.step")
    geombal.import_assembly(file, auto=True, speed="900 rpm", material="steel", out=imported)
    expected = [cold, analysed(imported), []]
    script = """if True:
        import sys, json, geombal
        results = [geombal.analyze(geombal.load(file)).to_dict() for file in sys.argv[1:]]
        print(json.dumps([*results, [*{"cadquery", "OCP", "trimesh"} & sys.modules.keys()]]))
    """
    done = subprocess.run([sys.executable, "-c", script, design, imported], capture_output=True)
    assert json.loads(done.stdout or "0") == json.loads(json.dumps(expected)), done.stderr


def cut_short(files):
    for number, file in enumerate(files):
        file.write_bytes(file.read_bytes()[: (0, 40, -1)[number % 3]])


def flip_a_digit(files):
    for file in files:
        data = bytearray(file.read_bytes())
        data[max(k for k, byte in enumerate(data) if chr(byte).isdigit())] ^= 1
        file.write_bytes(data)


def swap(files):
    texts = [file.read_bytes() for file in files]
    for file, text in zip(files, texts[1:] + texts[:1], strict=True):
        file.write_bytes(text)


def remove_half(files):
    for file in files[::2]:
        file.unlink()


@pytest.mark.parametrize("damage", [cut_short, flip_a_digit, swap, remove_half])
def test_a_damaged_cache_gives_the_same_result_and_is_mended(damage, twin, cache_folder, reads):
    design, cold = twin
    damage(sorted(cache_folder.iterdir()))
    assert analysed(design) == cold and reads
    reads.clear()
    assert analysed(design) == cold and not reads


def test_a_cache_that_is_off_is_neither_read_nor_written(twin, tmp_path, reads, monkeypatch):
    monkeypatch.setenv("GEOMBAL_CACHE", "off")
    monkeypatch.chdir(tmp_path)
    assert analysed(twin[0]) == twin[1]
    assert reads == ["parts.step", "rod.stl"] and not Path("off").exists()


def test_another_material_is_not_weighed_again_but_counts(twin, reads):
    design, cold = twin
    steel, brass = (
        geombal.mass_properties(design.with_name("rod.stl"), m) for m in ("steel", "brass")
    )
    assert brass.mass / steel.mass == approx(8500 / 7850) and not reads
    # The same masses, on a shaft that is four times as stiff.
    design.write_text(TWIN + '[materials.steel]\ndensity = "7850 kg/m^3"\nmodulus = "840 GPa"\n')
    speeds = [one["critical_speeds"]["crank"][0] for one in (cold, analysed(design))]
    assert speeds[1] == approx(2 * speeds[0])


def test_another_unit_is_another_entry(twin):
    mesh = twin[0].with_name("rod.stl")
    assert [volume(mesh), volume(mesh, unit="cm"), volume(mesh)] == approx([8640, 8640e3, 8640])


@pytest.mark.parametrize("name", ["cube.step", "cube.stl", "cube.step.gz"])
def test_a_file_that_changed_with_the_same_size_and_time_is_weighed_again(name, tmp_path):
    file, sizes = tmp_path / name, set()
    for side in 20, 30:
        data = cube_file(tmp_path / name.removesuffix(".gz"), side).read_bytes()
        data = data.ljust(20_000) if ".step" in name else data
        file.write_bytes(gzip.compress(data, 0) if name.endswith(".gz") else data)
        os.utime(file, (1e9, 1e9))
        sizes.add(file.stat().st_size)
        assert volume(file) == approx(side**3)
    assert len(sizes) == 1


def test_a_change_to_a_file_that_an_assembly_refers_to_is_seen(tmp_path):
    parts = cq.Assembly(name="whole").add(cq.Solid.makeBox(20, 20, 20), name="cube")
    with translating():
        writer, file = STEPCAFControl_Writer(), tmp_path / "whole.step"
        writer.Transfer(cq.occ_impl.assembly.toCAF(parts, True)[1], STEPControl_AsIs, "")
        writer.Write(str(file))
    [other] = tmp_path.glob("*.stp")
    assert volume(file) == approx(20**3)
    other.write_text(other.read_text().replace("20.", "300."))
    assert geombal.mass_properties(file, "steel").volume * 1e9 == approx(300**3)
    assert volume(file) == approx(300**3)


def test_other_code_or_libraries_do_not_use_an_entry(tmp_path, monkeypatch):
    source = tmp_path / "a_package" / "__init__.py"
    source.parent.mkdir()
    source.write_text("a = 1")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(cache, "_PACKAGES", ["a_package"])
    monkeypatch.setattr(cache, "_maker", cache._maker.__wrapped__)
    assert [cache.remembered("key", lambda k=k: k) for k in (1, 2)] == [1, 1]
    source.write_text("a = 2")
    assert cache.remembered("key", lambda: 3) == 3
    monkeypatch.setattr(cache, "version", lambda name: "99")
    assert cache.remembered("key", lambda: 4) == 4


def test_solids_that_load_late_are_those_that_were_weighed(twin, reads):
    restart()
    parts = geombal.load(twin[0]).parts
    assert not reads
    cube_file(twin[0].with_name("parts.step"), 50)
    twin[0].with_name("rod.stl").unlink()
    for part in parts:
        assert part.inertia.difference(solid_inertia(part.shape, part.material.density)) < 1e-9
    assert pickle.loads(pickle.dumps(parts[0])).inertia.difference(parts[0].inertia) < 1e-9
    other = replace(parts[0], shape=cq.Solid.makeBox(100, 100, 100))
    assert other.inertia.mass == approx(7.85) and not other.key


def test_a_file_that_is_saved_while_it_is_read_is_not_kept(tmp_path, monkeypatch):
    file, read = cube_file(tmp_path / "cube.stl", 20), contents._read
    with monkeypatch.context() as patch:
        patch.setattr(contents, "_read", lambda f, *more: read(cube_file(f, 30), *more))
        with pytest.raises(geombal.InputError, match="changed while it was being read"):
            volume(file)
    assert volume(cube_file(file, 20)) == approx(20**3)


def test_errors_and_scripts_leave_no_entry(tmp_path, cache_folder):
    (bad := tmp_path / "bad.step").write_text("ISO-10303-21;")
    for _ in range(2):
        with pytest.raises(geombal.InputError, match=r"bad\.step: this STEP file is cut short"):
            volume(bad)
    (script := tmp_path / "ball.py").write_text(
        "import cadquery as cq\nresult = cq.Workplane().sphere(10)"
    )
    assert volume(script, run_scripts=True) == approx(4000 / 3 * math.pi)
    assert not cache_folder.exists()


def test_a_balance_weighs_nothing_again_and_its_verification_uses_no_entry(tmp_path, monkeypatch):
    file = tmp_path / "rotor.step"
    cq.exporters.export(rod((0, 0), 6, -30, 30).fuse(rod((4, 0), 20, -3, 3)), str(file))
    geombal.import_assembly(
        file, auto=True, speed="900 rpm", material="steel", out=tmp_path / "a.toml"
    )
    loads = analysed(tmp_path / "a.toml")["loads"]
    restart()
    with monkeypatch.context() as patch:
        patch.setattr("geombal_cad.mass.solid_pieces.measure", None)
        balanced = geombal.balance(
            geombal.load(tmp_path / "a.toml").with_weights({}, {"plan": "none"})
        )
    assert balanced.to_dict()["before"] == loads
    monkeypatch.setattr(cache, "_folder", None)
    assert balanced.export(tmp_path / "out").passed and geombal.verify(tmp_path / "out").passed


@pytest.mark.parametrize("fault", ["a file", "full", "in use"])
def test_a_folder_that_cannot_be_written_costs_only_time(fault, cache_folder, monkeypatch):
    def refuse(file, *_):
        file.touch()
        raise OSError(fault)

    if fault == "a file":
        cache_folder.touch()
    else:
        monkeypatch.setattr(Path, "write_bytes" if fault == "full" else "replace", refuse)
    assert [cache.remembered("key", lambda k=k: k) for k in (1, 2)] == [1, 2]
    assert not list(cache_folder.glob("*"))


def test_many_at_once_each_get_a_whole_entry(monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 100_000)
    monkeypatch.setattr(cache, "_PRUNE_EVERY", 3)
    with ThreadPoolExecutor(8) as pool:
        keys = [str(k // 4 % 9) for k in range(200)]
        found = pool.map(lambda key: cache.remembered(key, lambda: key * 30_000), keys)
        assert list(found) == [key * 30_000 for key in keys]


def test_the_entries_used_longest_ago_make_room_and_no_other_file_does(cache_folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 3 * 4096)
    monkeypatch.setattr(cache, "_PRUNE_EVERY", 1)
    cache_folder.mkdir()
    (own := cache_folder / "notes.entry").write_text("mine")
    for key in "abacadaeaf":
        cache.remembered(key, lambda: "old")
        for file in cache_folder.iterdir():
            os.utime(file, (0, file.stat().st_mtime - 10))
    assert own.exists() and len(list(cache_folder.iterdir())) == 5
    assert [cache.remembered(key, lambda: "new") for key in "afb"] == ["old", "old", "new"]
