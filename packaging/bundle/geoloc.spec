# PyInstaller's recipe, which packaging/build_bundle.py runs.
from importlib.metadata import files

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

analysis = Analysis(
    ["entry.py"],
    hiddenimports=[
        *collect_submodules("geoloc_gui"),  # commands are imported by name
        *collect_submodules("attr"),  # rasterio needs those that it imports by name
        # The compiled modules of these two import others, out of PyInstaller's sight.
        *collect_submodules("rasterio", lambda name: ".rio" not in name),
        *collect_submodules("chardet"),
        *(file.name.partition(".")[0] for file in files("chardet") if "__mypyc" in file.name),
    ],
    datas=[
        *collect_data_files("geoloc_gui"),
        *collect_data_files("skyfield", includes=["data/*"]),  # the UT1 table
        *collect_data_files("sigmf"),  # its schemas, which it reads on import
        *collect_data_files("rasterio", includes=["gdal_data/*", "proj_data/*"]),
        *collect_data_files("chardet"),  # its models of languages
        *copy_metadata("geoloc-gui", recursive=True),  # for the licences
    ],
    excludes=["readline", "setuptools", "tkinter"],
)
code = PYZ(analysis.pure)
programs = [
    EXE(code, analysis.scripts, exclude_binaries=True, name=name, console=console, upx=False)
    for name, console in (("geoloc-gui", False), ("geoloc", True))
]
COLLECT(*programs, analysis.binaries, analysis.datas, name="geoloc", upx=False)
