"""Solids get their closed-form mass properties, where the kernel's own figures do not."""

import cadquery as cq
import numpy as np
import pytest
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.IGESControl import IGESControl_Writer
from OCP.Poly import Poly_Triangulation
from OCP.TopoDS import TopoDS_Face, TopoDS_Shell, TopoDS_Solid
from pytest import approx

from geombal import InputError, mass_properties
from geombal_cad.files.kernel import translating
from geombal_cad.integration import kernel_inertia, solid_inertia
from geombal_cad.mass import cross_check
from geombal_cad.mass.cross_check import measure
from geombal_cad.meshing import mesh_inertia, tessellate
from geombal_cad.surfaces import evaluate


def cube(side, at=(0, 0, 0)):
    return cq.Solid.makeBox(side, side, side, at)


def volume(source, **options):
    return mass_properties(source, "steel", **options).volume * 1e9


def open_cube(side, turned=False):
    builder, shell, solid = BRep_Builder(), TopoDS_Shell(), TopoDS_Solid()
    builder.MakeShell(shell)
    for face in (whole := cube(side)).Faces()[1:]:
        builder.Add(shell, face.wrapped)
    if turned:
        builder.Add(shell, whole.Faces()[0].wrapped.Reversed())
    builder.MakeSolid(solid)
    builder.Add(solid, shell)
    return cq.Solid(solid)


def write_iges(shape, path, as_solid=False, unit="MM"):
    with translating():
        writer = IGESControl_Writer(unit, int(as_solid))
        writer.AddShape(shape.wrapped)
        writer.Write(str(path))
    return path


def test_a_cam_of_one_spline_has_the_moments_of_its_polar_curve():
    t = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    r = 30 + 4 * np.cos(2 * t) + 2 * np.sin(3 * t) + np.cos(5 * t + 1)
    points = np.column_stack([r * np.cos(t), r * np.sin(t)]).tolist()
    cam = cq.Workplane().spline(points, periodic=True, makeWire=True).extrude(10)
    found = mass_properties(cam, density=1000)
    assert found.volume * 1e9 == approx(28604.20, abs=0.01)
    polar = 10 * 2 * np.pi * np.mean(r**4) / 4
    assert found.parameters.origin_tensor[2, 2] * 1e12 == approx(polar, rel=1e-7)
    assert not found.notes


CLOSED_FORMS = {
    "disc": (cq.Solid.makeCylinder(200, 10), np.pi * 200**2 * 10, 200**2 / 2),
    "sphere": (cq.Workplane().sphere(20).val(), 4 / 3 * np.pi * 20**3, 0.4 * 20**2),
    "cone": (cq.Solid.makeCone(10, 0, 30), np.pi * 100 * 10, 0.3 * 100),
    "torus": (cq.Solid.makeTorus(30, 5), 2 * np.pi**2 * 30 * 25, 30**2 + 0.75 * 25),
    "ellipse": (cq.Workplane().ellipse(40, 3).extrude(5).val(), np.pi * 600, (1600 + 9) / 4),
    "void": (cube(20).cut(cube(10, (5, 5, 5))), 7000, (20**5 - 10**5) / 6 / 7000),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_plain_solids_have_their_closed_forms_far_from_the_origin(name):
    shape, exact, square = CLOSED_FORMS[name]
    found = mass_properties(shape.translate((3000, -2000, 500)), density=1000)
    assert found.volume * 1e9 == approx(exact, rel=1e-9)
    assert found.inertia[2, 2] / found.mass * 1e6 == approx(square, rel=1e-8)
    assert not found.notes


@pytest.mark.parametrize("name", CLOSED_FORMS)
@pytest.mark.parametrize("form", ["faces.IGS", "solid.iges", "inch.igs", "a.BREP", "binary.brep"])
def test_iges_and_brep_files_give_the_same(name, form, tmp_path):
    shape, exact, _ = CLOSED_FORMS[name]
    path = tmp_path / form
    if form == "binary.brep":
        shape.exportBin(str(path))
    elif form == "a.BREP":
        shape.exportBrep(str(path))
    else:
        write_iges(shape, path, "solid" in form, "IN" if "inch" in form else "MM")
    assert volume(path) == approx(exact, rel=1e-5)


@pytest.mark.parametrize("is_rational", [False, True])
def test_a_spline_has_the_same_points_and_normals_from_its_poles_as_from_the_kernel(is_rational):
    random = np.random.default_rng(0)
    grid = [[cq.Vector(x, y, random.random()) for x in range(7)] for y in range(5)]
    face = cq.Face.makeSplineApprox(grid, minDeg=2, maxDeg=4)
    if is_rational:
        BRep_Tool.Surface_s(face.wrapped).SetWeight(2, 3, 2.5)
    surface = BRepAdaptor_Surface(face.moved(x=3, rz=40).wrapped)
    u, v = random.uniform(-0.01, 1.01, (2, 2500))
    one_by_one = [evaluate(surface, u[k : k + 1], v[k : k + 1]) for k in range(0, len(u), 25)]
    at_once = np.array(evaluate(surface, u, v))
    assert at_once[:, ::25] == approx(np.concatenate(one_by_one, axis=1), abs=1e-9)


def test_a_brep_takes_a_unit_and_warns_without_one(tmp_path):
    cube(0.02).exportBrep(str(tmp_path / "a.brep"))
    assert volume(tmp_path / "a.brep", unit="m") == approx(8000)
    assert "implausible" in mass_properties(tmp_path / "a.brep", "steel").notes[0]


def test_a_filleted_box_is_the_sum_of_its_flats_edges_and_corners():
    box = cq.Workplane().box(30, 20, 10).edges().fillet(2)
    a, b, c = 26, 16, 6
    exact = a * b * c + 4 * (a * b + b * c + c * a) + 4 * np.pi * (a + b + c) + 32 / 3 * np.pi
    assert volume(box) == approx(exact, rel=1e-9)
    assert tessellate(box.val(), 0.02).is_watertight


def test_the_tolerance_of_a_mesh_is_absolute_and_a_finer_one_is_made_afresh():
    disc = cq.Solid.makeCylinder(200, 10)
    disc.tessellate(0.01, 0.5)
    for sag in (0.1, 0.01):
        lost = 1 - mesh_inertia(tessellate(disc, sag, 0.5)).mass * 1e9 / (np.pi * 4e5)
        assert sag / 2000 < lost < 2 * sag / 200


def test_a_disagreement_between_mesh_and_faces_is_reported(monkeypatch):
    disc = cq.Solid.makeCylinder(20, 10)
    assert measure(disc, 7850).disagreement < cross_check.AGREEMENT
    monkeypatch.setattr(cross_check, "solid_inertia", lambda *a: solid_inertia(*a) * 1.01)
    assert "0.99% apart" in measure(disc, 7850).notes[0]


@pytest.mark.parametrize("form", [None, "a.step", "a.brep"])
def test_loose_faces_and_edges_do_not_count(form, tmp_path):
    loose = [cq.Face.makePlane(50, 50, (0, 0, 40)), cq.Edge.makeLine((0, 0, 0), (90, 90, 90))]
    source = cq.Compound.makeCompound([cube(10), *loose])
    if form:
        source.export(str(source := tmp_path / form))
    found = mass_properties(source, "steel")
    assert found.volume == approx(1e-6)
    assert "no solid" in " ".join(found.notes)


@pytest.mark.parametrize("form", [None, "a.step", "a.brep"])
@pytest.mark.parametrize("placed", [False, True])
def test_the_solids_of_one_part_count_once_where_they_overlap(form, placed, tmp_path):
    second = cube(20).moved(cq.Location((10, 0, 0))) if placed else cube(20, (10, 0, 0))
    source = cq.Compound.makeCompound([cube(20), second, cube(10, (30, 0, 0))])
    if form:
        source.export(str(source := tmp_path / form))
    found = mass_properties(source, "steel")
    assert found.volume * 1e9 == approx(13000)
    assert "overlap by 4000 mm³" in found.notes[-1]


def test_parts_that_overlap_are_named_but_a_pin_in_its_bore_is_not():
    pin = cq.Solid.makeCylinder(5, 20, (10, 10, 0))
    turned = pin.rotate((10, 10, 0), (10, 10, 1), 7)
    fitted = cq.Assembly().add(cube(20).cut(pin), name="block").add(turned, name="pin")
    assert not mass_properties(fitted, "steel").notes
    clashing = cq.Assembly().add(cube(20), name="a").add(cube(20, (10, 0, 0)), name="b")
    assert "a and b overlap. About 4000 mm³" in mass_properties(clashing, "steel").notes[0]


def test_a_solid_that_is_inside_out_or_mirrored_is_positive():
    assert volume(cq.Solid(cube(10).wrapped.Reversed())) == approx(1000)
    found = mass_properties(cube(10).mirror("YZ"), "steel")
    assert [found.volume, *found.center] == approx([1e-6, -0.005, 0.005, 0.005])


@pytest.mark.parametrize("form", [None, "a.step", "a.brep", "a.igs"])
def test_a_solid_that_lacks_a_face_is_refused(form, tmp_path):
    source = cq.Compound.makeCompound([open_cube(10), cube(5, (20, 0, 0))])
    if form == "a.igs":
        source = write_iges(source, tmp_path / form)
    elif form == "a.step":
        # The kernel writes an open solid as surfaces, so the face is taken out of the text.
        cq.Compound.makeCompound([cube(10), cube(5, (20, 0, 0))]).export(str(tmp_path / form))
        head, _, rest = (source := tmp_path / form).read_text().partition("CLOSED_SHELL('',(")
        source.write_text(f"{head}CLOSED_SHELL('',({rest.partition(',')[2]}")
    elif form:
        source.export(str(source := tmp_path / form))
    with pytest.raises(InputError, match="hole that cannot be mended"):
        volume(source)


@pytest.mark.parametrize("form", ["a.step", "a.brep", "binary.brep", "a.igs"])
@pytest.mark.parametrize("share", [0, 0.3, 0.7, 0.97])
def test_a_file_that_is_cut_short_is_refused(form, share, tmp_path):
    path = tmp_path / form
    if form == "a.igs":
        write_iges(cube(10), path)
    else:
        (cube(10).exportBin if "binary" in form else cube(10).export)(str(path))
    data = path.read_bytes()
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match=r"(?i)export it again"):
        volume(path)


def test_anything_with_wrapped_is_a_shape():
    class Foreign:
        wrapped = cube(10).wrapped

    assert volume(Foreign()) == approx(1000)
    assert volume(cq.Workplane().box(10, 10, 10).faces(">Z").workplane()) == approx(1000)
    for thing in (cq.Workplane().rect(5, 5), cq.Face.makePlane(5, 5), 12, cq.Assembly()):
        with pytest.raises(InputError, match=r"no solid|not a shape"):
            volume(thing)


def test_a_solid_with_a_face_the_wrong_way_is_refused():
    with pytest.raises(InputError, match="faces the wrong way"):
        volume(open_cube(10, turned=True))


def test_a_model_of_triangles_alone_is_refused():
    face, triangles = TopoDS_Face(), Poly_Triangulation(3, 1, False)
    BRep_Builder().MakeFace(face, triangles)
    with pytest.raises(InputError, match="triangles in place of exact faces"):
        volume(cq.Face(face))


PIN = cq.Solid.makeCylinder(3, 10, (5, 5, 0))
TOUCHING = {
    "face to face": ([cube(10), cube(10, (10, 0, 0))], 2000),
    "edge to edge": ([cube(10), cube(10, (10, 10, 0))], 2000),
    "on a corner": ([cube(10), cube(5, (0, 0, 10))], 1125),
    "pin in bore": ([cube(10).cut(PIN), PIN], 1000),
}


@pytest.mark.parametrize("name", TOUCHING)
def test_the_loose_faces_of_solids_that_touch_are_sewn_apart(name, tmp_path):
    solids, exact = TOUCHING[name]
    assert volume(write_iges(cq.Compound.makeCompound(solids), tmp_path / "a.igs")) == approx(exact)


@pytest.mark.parametrize("name", TOUCHING)
def test_those_faces_in_one_heap_are_refused(name):
    faces = [face for solid in TOUCHING[name][0] for face in solid.Faces()]
    with pytest.raises(InputError, match="cannot be told apart"):
        volume(faces)


def test_the_kernels_quick_integration_agrees_on_a_tilted_part_and_on_its_inside_out_copy():
    block = cq.Workplane().box(30, 20, 10).faces(">Z").workplane().center(8, 3).hole(6).val()
    block = block.rotate((0, 0, 0), (1, 2, 3), 40).translate((5, -7, 11))
    for solid in (block, cq.Shape.cast(block.wrapped.Reversed())):
        assert kernel_inertia(solid).vector == approx(
            solid_inertia(block, 1).vector, rel=1e-9, abs=0
        )
