# shellcheck shell=bash
# Sourced from the top folder. Starts a Wine of its own in the new folder $work; both are gone when the script ends.

work=$(mktemp -d)
export WINEPREFIX=$work/wine WINEDEBUG=-all,err+virtual
# No download of .NET or a browser, no menu entries, and no debugger that waits after a crash.
export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe,winedbg.exe=d'
# Wine decodes arguments and file names by the locale.
export LC_ALL=C.UTF-8
unset DISPLAY WAYLAND_DISPLAY

# Debian's Wine has no preloader. So about one start in 8,000 finds Linux's randomly placed heap at 0x7ffe0000, where
# Windows has its shared user data, and ends with status 1. This runs a command with fixed addresses.
with_fixed_heap() {
    setarch --addr-no-randomize "$@"
}

wine() {
    with_fixed_heap wine "$@"
}

stop_wine() {
    # Both commands reach only the server of this WINEPREFIX, which takes its programs with it.
    wineserver --kill || true
    wineserver --wait
    rm -rf "$work"
}
trap stop_wine EXIT
trap 'exit 1' HUP INT TERM

compile_for_windows() {
    x86_64-w64-mingw32-gcc -std=c11 -Wall -Wextra -Wpedantic -Wconversion -Wmissing-prototypes -Werror "$@"
}

# One server for all commands. It and its services outlive wineboot, so they must not inherit a pipe.
mkdir "$WINEPREFIX"
if ! { wineserver --persistent && wine wineboot --init; } </dev/null >"$work/boot.log" 2>&1; then
    cat "$work/boot.log" >&2
    exit 1
fi
compile_for_windows -shared -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" tests/windows/bcryptprimitives.c

# Wine looks for \\localhost\root in this folder, and asks no network.
mkdir -p "$WINEPREFIX/dosdevices/unc/localhost"
ln -s / "$WINEPREFIX/dosdevices/unc/localhost/root"
