"""Small meshes of voxels, as legacy VTK, and the tables that go with them."""

import itertools
import math

ELECTRODES = {"RA": (-4, 1, 6), "LA": (10, 1, 6), "LL": (6, 1, -4), "V1": (1, -4, 2), "V2": (3, -4, 2), "V3": (5, -4, 1), "V4": (7, -4, 0), "V5": (10, -3, 0), "V6": (10, 1, 0)}


def write_voxels(path, low, high, size, tag_at, face_tag=lambda beyond: 0):
    """`tag_at` gives a voxel's tag from its centre, or 0 if it is empty. `face_tag` gives that of a face from the centre
    beyond it. The field `other` has the tags of the tetrahedra, with 1 and 2 exchanged. Returns the nodes."""
    nodes, tetrahedra, triangles = {}, [], []
    centre = lambda cell: [a + size * (i + 0.5) for a, i in zip(low, cell)]
    step = lambda cell, axis, by=1: tuple(i + by * (k == axis) for k, i in enumerate(cell))
    for cell in itertools.product(*(range(round((b - a) / size)) for a, b in zip(low, high))):
        for axes in itertools.permutations(range(3)) if tag_at(centre(cell)) else ():
            corners = [nodes.setdefault(corner, len(nodes)) for corner in itertools.accumulate(axes, step, initial=cell)]
            tetrahedra.append((corners, tag_at(centre(cell))))
            for face, beyond in ((corners[:3], centre(step(cell, axes[2], -1))), (corners[1:], centre(step(cell, axes[0])))):
                if not tag_at(beyond):
                    triangles.append((face, face_tag(beyond)))
    cells = tetrahedra + triangles
    points = [[a + size * i for a, i in zip(low, node)] for node in nodes]
    lines = ["# vtk DataFile Version 3.0\nvoxels\nASCII\nDATASET UNSTRUCTURED_GRID", f"POINTS {len(points)} double", *(" ".join(map(str, p)) for p in points)]
    lines += [f"CELLS {len(cells)} {sum(len(c) + 1 for c, _ in cells)}", *(" ".join(map(str, [len(c), *c])) for c, _ in cells)]
    lines += [f"CELL_TYPES {len(cells)}", *("10" if len(c) == 4 else "5" for c, _ in cells), f"CELL_DATA {len(cells)}"]
    lines += ["SCALARS tag int", *(str(tag) for _, tag in cells), "SCALARS other int", *(str({1: 2, 2: 1}.get(tag, tag) if len(c) == 4 else tag) for c, tag in cells)]
    path.write_text("\n".join(lines) + "\n")
    return points


def write_table(path, header, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))


def write_bar_in_a_box(folder):
    """A bar of 6 by 2 by 2 mm with the tags 1 and 2, in a box with the same tags. Returns the bar's nodes."""
    in_bar = lambda p: all(0 < x < side for x, side in zip(p, (6, 2, 2)))
    in_box = lambda p: all(-4 < x < side + 4 for x, side in zip(p, (6, 2, 2))) and not in_bar(p)
    write_voxels(folder / "box.vtk", (-4, -4, -4), (10, 6, 6), 2, lambda p: in_box(p) * (1 + (p[1] > 4)), lambda p: 7 + (p[0] > 4) if in_bar(p) else 9)
    write_table(folder / "electrodes.csv", ["name", *"xyz"], [[name, *p] for name, p in ELECTRODES.items()])
    write_table(folder / "probes.csv", ["name", *"xyz"], [["near", 0.3, 0.1, 0.1], ["middle", 3, 1, 1], ["far", 4.5, 2, 2]])
    return write_voxels(folder / "bar.vtk", (0, 0, 0), (6, 2, 2), 1, lambda p: in_bar(p) * (1 + (p[0] > 5)))


def write_ventricles(path, tags=(1, 2, 3, 4)):
    """Two ventricles, cut at z = 0, with `tags` on the epicardium, the two endocardia and the base."""
    within = lambda p, x, *radii: math.hypot((p[0] - x) / radii[0], p[1] / radii[1], p[2] / radii[2]) < 1

    def surface(p):
        if p[2] > 0 or within(p, 0, 20, 20, 48):
            return tags[3] if p[2] > 0 else tags[1]
        if not within(p, 0, 33, 33, 60) and within(p, 15, 41, 27, 42):
            return tags[2]
        return 0 if within(p, 0, 33, 33, 60) or within(p, 15, 49, 35, 50) else tags[0]

    return write_voxels(path, (-35, -35, -60), (65, 35, 0), 5, lambda p: int(surface(p) == 0), surface)
