"""Measures the figures of the docs. It needs the program to have been built, and h5py."""

import argparse
import os

import accuracy
import speed
import wedge

SECTIONS = {section.__name__: section for section in (*speed.SECTIONS, *accuracy.SECTIONS, wedge.bidomain)}
WITHOUT_DATA = ("slab", "spiral", "demo", "bidomain", "finest_slab", "convergence")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reference", metavar="DIR", help="the folder that holds the reference data, in data/")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; by default, all that the data allow")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {', '.join(unknown)}")
    if arguments.reference:
        os.environ["PRECORDIA_REFERENCE_DIR"] = arguments.reference
    for name in arguments.sections or (SECTIONS if arguments.reference else WITHOUT_DATA):
        print(f"== {name}", flush=True)
        SECTIONS[name]()


if __name__ == "__main__":
    main()
