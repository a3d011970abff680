# PyInstaller's recipe, for all three systems. Run it through packaging/build.py.
import shutil
import subprocess
import sys
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.building.osx import BUNDLE
from PyInstaller.config import CONF

HERE = Path(CONF["specpath"]).resolve()
ROOT = HERE.parent.parent
WORK = Path(CONF["workpath"])
sys.path[:0] = [str(ROOT), str(HERE.parent)]

from bundle import contents, icons, identity, licences  # noqa: E402

icon = icons.render(ROOT / "resources" / "icons" / "longimpute.svg", WORK)

analysis = Analysis(
    [HERE.parent / "launcher.py"],
    pathex=[str(ROOT)],
    datas=[
        (ROOT / "resources", "longimpute_gui/resources"),
        (ROOT / "docs", "longimpute_gui/resources/help"),
    ],
    hiddenimports=contents.own_modules(ROOT),
    excludes=contents.UNUSED_MODULES,
    hooksconfig={"matplotlib": {"backends": contents.MATPLOTLIB_BACKENDS}},
    # python-docx finds its templates at parts/../templates, so that folder has to exist.
    module_collection_mode={"docx.parts": "pyz+py"},
)
if sys.platform == "linux":
    analysis.exclude_system_libraries(contents.CARRIED_SYSTEM_LIBRARIES)
scripts, binaries, datas = (
    [entry for entry in entries if contents.is_used(entry[0])]
    for entries in (analysis.scripts, analysis.binaries, analysis.datas)
)
modules = PYZ(analysis.pure)
sources = [entry[1] for entry in (*analysis.pure, *binaries)]
for file in licences.write(sources, WORK / "licences"):
    datas.append((f"longimpute_gui/resources/licences/{file.name}", str(file), "DATA"))


def program(name, **options):
    return EXE(modules, scripts, name=name, exclude_binaries=True, upx=False, **options)


def collect(*programs):
    return COLLECT(*programs, binaries, datas, name="longimpute", upx=False)


if sys.platform == "darwin":
    BUNDLE(
        collect(program("longimpute", console=False)),
        name="LongImpute.app",
        icon=str(icon.with_suffix(".icns")),
        bundle_identifier=identity.MACOS_IDENTIFIER,
        info_plist=identity.macos_properties(),
    )
elif sys.platform == "win32":
    # A Windows program either has a console or cannot print, so there are two. Explorer opens
    # longimpute.exe; a prompt prefers .com to .exe, so `longimpute` there is the one that prints.
    looks = {"icon": str(icon.with_suffix(".ico")), "version": identity.windows_version()}
    windowed = program("longimpute", console=False, **looks)
    folder = Path(collect(windowed, program("console", console=True, **looks)).name)
    (folder / "console.exe").rename(folder / "longimpute.com")
    shutil.copy(icon.with_suffix(".ico"), folder / "_internal")
else:
    folder = Path(collect(program("longimpute")).name)
    for extra in (icon, *(HERE / "linux").iterdir()):
        shutil.copy(extra, folder)
    for pattern in contents.WORTH_STRIPPING:
        for library in (folder / "_internal").glob(pattern):
            subprocess.run(["strip", "--strip-debug", library], check=True)
