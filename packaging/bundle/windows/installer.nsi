; The Windows installer: for the current user alone, so it needs no administrator.
; archives.py gives VERSION, BUNDLE (PyInstaller's folder) and INSTALLER (the file to write).

; Debian's NSIS can make a 64-bit installer, which wine runs with no 32-bit libraries.
!if /FileExists "${NSISDIR}/Stubs/lzma_solid-amd64-unicode"
    Target amd64-unicode
!else
    Unicode true
!endif
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma
SetCompressorDictSize 32

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include x64.nsh

!define PROGRAM "$INSTDIR\longimpute.exe"
!define SHORTCUT "$SMPROGRAMS\LongImpute.lnk"
!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\LongImpute"
!define SUFFIX "Software\Classes\.longimpute"
!define FILE_TYPE "Software\Classes\LongImpute.Project"

Name "LongImpute"
OutFile "${INSTALLER}"
InstallDir "$LOCALAPPDATA\Programs\LongImpute"
InstallDirRegKey HKCU "${LISTING}" InstallLocation
BrandingText "LongImpute ${VERSION}"

VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "LongImpute"
VIAddVersionKey ProductVersion "${VERSION}"
VIAddVersionKey FileDescription "LongImpute Setup"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright ""

!define MUI_ICON "${BUNDLE}/_internal/longimpute.ico"
!define MUI_UNICON "${MUI_ICON}"
!define MUI_DIRECTORYPAGE_TEXT_TOP "LongImpute fills missing values in longitudinal data and \
    draws growth curves.$\n$\nIt will be installed for you alone, in the folder below. This needs \
    neither administrator rights nor the internet."
!define MUI_FINISHPAGE_TITLE "LongImpute is installed"
!define MUI_FINISHPAGE_TEXT "You will find it in the Start menu.$\n$\nTo learn it in five \
    minutes, open it and press F1."
!define MUI_FINISHPAGE_RUN "${PROGRAM}"
!define MUI_FINISHPAGE_RUN_TEXT "&Open LongImpute now"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "LongImpute will be removed from this folder. Your projects, \
    data files and settings will be kept."

!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be deleted. Never end it for the user: it may hold unsaved work.
!macro DeleteProgram file
    ${Do}
        Delete "${file}"
        ${IfNot} ${FileExists} "${file}"
            ${Break}
        ${EndIf}
        MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
            "LongImpute is running. Save your work, close it, and choose Retry." \
            /SD IDCANCEL IDRETRY +2
        Abort "LongImpute is still running."
    ${Loop}
!macroend

; Only our own files, by name: the user may have saved theirs in the same folder.
!macro RemoveProgramFiles
    !insertmacro DeleteProgram "${PROGRAM}"
    !insertmacro DeleteProgram "$INSTDIR\longimpute.com"
    ${If} ${FileExists} "$INSTDIR\_internal\longimpute_gui\*.*"
        RMDir /r "$INSTDIR\_internal"
    ${EndIf}
!macroend

Function .onInit
    ${IfNot} ${RunningX64}
    ${OrIfNot} ${AtLeastWin10}
        MessageBox MB_ICONSTOP "LongImpute needs 64-bit Windows 10 or newer." /SD IDOK
        Abort
    ${EndIf}
FunctionEnd

; A folder that holds another program's _internal would be mixed with ours, and lost with it.
Function .onVerifyInstDir
    ${If} ${FileExists} "$INSTDIR\_internal\*.*"
    ${AndIfNot} ${FileExists} "$INSTDIR\_internal\longimpute_gui\*.*"
        Abort
    ${EndIf}
FunctionEnd

Section
    !insertmacro RemoveProgramFiles  ; of an earlier version
    SetOutPath "$INSTDIR"
    File /r "${BUNDLE}\*"
    WriteUninstaller "$INSTDIR\uninstall.exe"

    SetOutPath "$DOCUMENTS"  ; the shortcut's working folder
    CreateShortcut "${SHORTCUT}" "${PROGRAM}"

    WriteRegStr HKCU "${SUFFIX}" "" "LongImpute.Project"
    WriteRegStr HKCU "${FILE_TYPE}" "" "LongImpute project"
    WriteRegStr HKCU "${FILE_TYPE}\DefaultIcon" "" "${PROGRAM},0"
    WriteRegStr HKCU "${FILE_TYPE}\shell\open\command" "" '"${PROGRAM}" "%1"'
    ${RefreshShellIcons}

    WriteRegStr HKCU "${LISTING}" DisplayName "LongImpute"
    WriteRegStr HKCU "${LISTING}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${LISTING}" DisplayIcon "${PROGRAM},0"
    WriteRegStr HKCU "${LISTING}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${LISTING}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${LISTING}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${LISTING}" NoModify 1
    WriteRegDWORD HKCU "${LISTING}" NoRepair 1
    SectionGetSize 0 $0
    WriteRegDWORD HKCU "${LISTING}" EstimatedSize $0
SectionEnd

Section Uninstall
    !insertmacro RemoveProgramFiles
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"  ; only if empty
    Delete "${SHORTCUT}"
    DeleteRegKey HKCU "${SUFFIX}"
    DeleteRegKey HKCU "${FILE_TYPE}"
    DeleteRegKey HKCU "${LISTING}"
    ${RefreshShellIcons}
SectionEnd
