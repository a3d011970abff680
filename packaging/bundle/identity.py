"""What Windows and macOS are told about the program."""

import re

from longimpute_gui import __version__
from longimpute_gui.files.project.project_file import SUFFIX

MACOS_IDENTIFIER = "org.longimpute.LongImpute"


def windows_version() -> object:
    # Imported here: it needs packages that exist only on Windows.
    from PyInstaller.utils.win32 import versioninfo as win

    numbers = (*map(int, re.findall(r"\d+", __version__)[:3]), 0)
    texts = {
        "FileDescription": "LongImpute",  # what the taskbar and "Open with" show
        "FileVersion": __version__,
        "InternalName": "longimpute",
        "OriginalFilename": "longimpute.exe",
        "ProductName": "LongImpute",
        "ProductVersion": __version__,
    }
    english, unicode = 0x0409, 0x04B0
    strings = [win.StringStruct(name, text) for name, text in texts.items()]
    return win.VSVersionInfo(
        win.FixedFileInfo(filevers=numbers, prodvers=numbers),
        [
            win.StringFileInfo([win.StringTable(f"{english:04X}{unicode:04X}", strings)]),
            win.VarFileInfo([win.VarStruct("Translation", [english, unicode])]),
        ],
    )


def macos_properties() -> dict[str, object]:
    project_type = f"{MACOS_IDENTIFIER}.project"
    return {
        "CFBundleShortVersionString": __version__,
        "CFBundleVersion": __version__,
        "LSMinimumSystemVersion": "14.0",  # as PySide6 6.12 needs
        "NSHighResolutionCapable": True,
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": "LongImpute project",
                "CFBundleTypeRole": "Editor",
                "LSHandlerRank": "Owner",
                "LSItemContentTypes": [project_type],
            }
        ],
        "UTExportedTypeDeclarations": [
            {
                "UTTypeIdentifier": project_type,
                "UTTypeDescription": "LongImpute project",
                "UTTypeConformsTo": ["public.data"],
                "UTTypeTagSpecification": {"public.filename-extension": [SUFFIX.lstrip(".")]},
            }
        ],
    }
