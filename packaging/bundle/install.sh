#!/bin/sh
# Gives this user the menu entry, the icon, the .geoloc file type and the two commands.
# The bundle stays where it is. `install.sh --remove` takes them away again.
set -eu

bundle=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
bin=$HOME/.local/bin
entry=$data/applications/geoloc-gui.desktop
icon=$data/icons/hicolor/scalable/apps/geoloc-gui.svg
type=$data/mime/packages/geoloc-gui.xml

case ${1-} in
"")
    mkdir -p "$bin" "${entry%/*}" "${icon%/*}" "${type%/*}"
    cp "$bundle/geoloc-gui.svg" "$icon"
    cp "$bundle/geoloc-gui.xml" "$type"
    # Exec is unescaped twice: as a string, then as a quoted argument.
    program=$(printf %s "$bundle/geoloc-gui" | sed 's/["`$\\]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
    {
        grep -v '^Exec=' "$bundle/geoloc-gui.desktop"
        printf 'Exec="%s" %%F\n' "$program"
    } >"$entry"
    for name in geoloc geoloc-gui; do
        if [ -e "$bin/$name" ] && [ ! -L "$bin/$name" ]; then
            echo "$bin/$name is another installation's, and is left as it is."
        else
            ln -sf "$bundle/$name" "$bin/$name"
        fi
    done
    echo "geoloc is in the applications menu, and its commands are in $bin."
    ;;
--remove)
    rm -f "$entry" "$icon" "$type"
    for name in geoloc geoloc-gui; do
        if [ "$(readlink "$bin/$name")" = "$bundle/$name" ]; then rm "$bin/$name"; fi
    done
    echo "Removed. You can now delete $bundle."
    ;;
*)
    echo "Usage: $0 [--remove]" >&2
    exit 2
    ;;
esac

# A desktop that lacks one of these programs keeps no such cache.
update-mime-database "$data/mime" 2>/dev/null || true
update-desktop-database "$data/applications" 2>/dev/null || true
