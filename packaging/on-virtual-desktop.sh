#!/bin/sh
# Run a command on a Linux desktop of its own: Xvfb, with a window manager to hand out the focus.
set -eu

if [ "${1:-}" != --inside ]; then
    exec xvfb-run --auto-servernum --server-args="-screen 0 1366x768x24 -noreset" \
        sh "$0" --inside "$@"
fi
shift

openbox >/dev/null 2>&1 &
manager=$!
trap 'kill $manager 2>/dev/null || true' EXIT
for _ in $(seq 100); do
    xdotool get_num_desktops >/dev/null 2>&1 && break
    sleep 0.1
done

unset WAYLAND_DISPLAY
QT_QPA_PLATFORM=xcb "$@"
