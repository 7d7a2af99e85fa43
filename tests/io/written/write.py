"""Writes the files beside it with the tools that they are named after, each from the same small mesh.

    python3 write.py vtk meshio gmsh    (VTK 9.1, meshio 5.0, Gmsh 4.8)
    pvpython write.py paraview          (ParaView 5.11)
"""

import sys

import numpy as np

POINTS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]], float)
TETRAHEDRA, TRIANGLES = [[0, 1, 2, 3], [1, 2, 3, 4]], [[0, 1, 2], [2, 3, 4]]
TAGS = [3, 7, 1, 2]
FIBRES = np.array([[1, 0, 0], [0, 0.6, 0.8], [0, 0, 0], [0, 0, 0]])


def vtk_grid(kind, tags=TAGS):
    from vtkmodules import vtkCommonCore, vtkCommonDataModel
    from vtkmodules.util.numpy_support import numpy_to_vtk

    grid, points, array = vtkCommonDataModel.vtkUnstructuredGrid(), vtkCommonCore.vtkPoints(), getattr(vtkCommonCore, f"vtk{kind}Array")()
    points.SetData(numpy_to_vtk(POINTS, deep=True))
    grid.SetPoints(points)
    for cell, tag in zip(TETRAHEDRA + TRIANGLES, tags):
        grid.InsertNextCell(10 if len(cell) == 4 else 5, len(cell), cell)
        array.InsertNextValue(tag)
    array.SetName("elemTag")
    fibres = numpy_to_vtk(FIBRES, deep=True)
    fibres.SetName("fiber")
    (grid.GetCellData().AddArray if kind == "String" else grid.GetCellData().SetScalars)(array)
    grid.GetCellData().SetVectors(fibres)
    return grid


def write_vtk():
    import vtk

    def save(writer, grid, name, **settings):
        for key, value in {"InputData": grid, "FileName": name, **settings}.items():
            getattr(writer, "Set" + key)(value)
        writer.Write()

    for kind, tags in (("UnsignedChar", TAGS), ("Bit", [1, 0, 1, 0]), ("String", ["lv", "rv", "epi", "base"])):
        grid, name = vtk_grid(kind, tags), "vtk_" + kind.lower()
        save(vtk.vtkUnstructuredGridWriter(), grid, f"{name}_text.vtk", FileVersion=42)
        save(vtk.vtkUnstructuredGridWriter(), grid, f"{name}_binary.vtk", FileType=2)
        save(vtk.vtkXMLUnstructuredGridWriter(), grid, f"{name}_appended.vtu")
    cloud = vtk.vtkPolyData()
    cloud.SetPoints(vtk_grid("Int").GetPoints())
    save(vtk.vtkPolyDataWriter(), cloud, "points.vtk")
    save(vtk.vtkXMLPolyDataWriter(), cloud, "points.vtp")


def write_paraview():
    from paraview import simple

    source = simple.TrivialProducer()
    source.GetClientSideObject().SetOutput(vtk_grid("UnsignedChar"))
    for extension in ("vtk", "vtu", "xmf"):
        simple.SaveData(f"paraview.{extension}", source)


def write_meshio():
    import meshio

    mesh = meshio.Mesh(POINTS, [("tetra", TETRAHEDRA), ("triangle", TRIANGLES)], cell_data={"elemTag": [TAGS[:2], TAGS[2:]], "fiber": [FIBRES[:2], FIBRES[2:]]})
    for extension, form in (("vtk", "vtk"), ("vtu", "vtu"), ("xdmf", "xdmf"), ("msh", "gmsh22")):
        meshio.write(f"meshio.{extension}", mesh, file_format=form)


def write_gmsh():
    import gmsh

    gmsh.initialize()
    for number, (cell, tag) in enumerate(zip(TETRAHEDRA + TRIANGLES, TAGS), 1):
        dimension = len(cell) - 1
        entity = gmsh.model.addDiscreteEntity(dimension)
        if number == 1:
            gmsh.model.mesh.addNodes(3, entity, range(1, 6), POINTS.ravel())
        gmsh.model.mesh.addElementsByType(entity, 4 if dimension == 3 else 2, [number], [node + 1 for node in cell])
        gmsh.model.addPhysicalGroup(dimension, [entity], tag)
    by_element, by_corner = gmsh.view.add("fiber"), gmsh.view.add("fiber")
    gmsh.view.addModelData(by_element, 0, "", "ElementData", [1, 2], FIBRES[:2].tolist())
    gmsh.view.addModelData(by_corner, 0, "", "ElementNodeData", [1, 2], np.tile(FIBRES[:2], 4).tolist(), numComponents=3)
    gmsh.view.write(by_corner, "gmsh_corners.msh")
    for version, binary in ((2.2, 0), (4.1, 1)):
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.view.write(by_element, f"gmsh_{version}.msh")


for tool in sys.argv[1:]:
    globals()["write_" + tool]()
