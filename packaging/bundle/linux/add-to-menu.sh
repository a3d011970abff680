#!/bin/sh
# Put this copy of LongImpute in your applications menu, and open .longimpute files with it.
# Undo it with: add-to-menu.sh --remove
set -eu

here=$(dirname "$(readlink -f "$0")")
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/longimpute.desktop
icon=$data/icons/hicolor/512x512/apps/longimpute.png
file_type=$data/mime/packages/longimpute.xml

if [ "${1:-}" = --remove ]; then
    rm -f "$entry" "$icon" "$file_type"
    echo "LongImpute is no longer in your applications menu."
else
    mkdir -p "${entry%/*}" "${icon%/*}" "${file_type%/*}"
    cat "$here/longimpute.png" >"$icon"
    # A desktop entry escapes these characters once as an argument, and again as a string.
    program=$(printf %s "$here/longimpute" | sed 's/["`$\\]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
    {
        grep -v '^Exec=' "$here/longimpute.desktop"
        printf 'Exec="%s" %%f\n' "$program"
    } >"$entry"
    cat >"$file_type" <<'XML'
<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-longimpute">
    <comment>LongImpute project</comment>
    <icon name="longimpute"/>
    <glob pattern="*.longimpute"/>
  </mime-type>
</mime-info>
XML
    echo "LongImpute is now in your applications menu."
fi

# Where these tools are absent, the desktop finds the change at the next login.
update-mime-database "$data/mime" >/dev/null 2>&1 || true
update-desktop-database "$data/applications" >/dev/null 2>&1 || true
