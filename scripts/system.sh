#!/bin/sh
# Install the system packages that are missing for: pdf, browser, venv.
# Where that is not allowed, print the line to run. It never fails, as the rest works without them.
apt=
brew=

need() { # what, its apt packages, its Homebrew package
    echo "Missing: $1." >&2
    apt="$apt $2"
    brew="$brew $3"
}

has_library() {
    PATH="$PATH:/sbin:/usr/sbin" ldconfig -p 2>/dev/null | grep -q "lib$1\.so" ||
        [ -e "/opt/homebrew/lib/lib$1.dylib" ] || [ -e "/usr/local/lib/lib$1.dylib" ]
}

has_font() { # macOS has Arial and Japanese fonts of its own
    [ "$(uname)" = Darwin ] || [ -n "$(fc-list "$1" 2>/dev/null)" ]
}

for purpose in "$@"; do
    case $purpose in
    pdf)
        has_library pangoft2-1.0 && has_library harfbuzz-subset ||
            need "Pango, for PDF" "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0" pango
        has_font "Liberation Sans" && has_font "DejaVu Sans" ||
            need "the report's fonts" "fontconfig fonts-liberation fonts-dejavu-core" ""
        has_font ":lang=ja" || need "a font for Japanese and Chinese labels" fonts-noto-cjk ""
        ;;
    browser)
        { command -v chromium || command -v chromium-browser || command -v google-chrome; } >/dev/null ||
            [ "$(uname)" = Darwin ] || need "Chromium, for one test" chromium ""
        ;;
    venv) need "Python's venv module" python3-venv "" ;;
    esac
done
[ -n "$apt" ] || exit 0

if command -v apt-get >/dev/null; then
    sudo=
    [ "$(id -u)" = 0 ] || sudo="sudo -n"
    echo "Installing:$apt" >&2
    $sudo apt-get update -qq 2>/dev/null
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $apt >/dev/null ||
        echo "That did not work. Run: sudo apt-get install$apt" >&2
elif command -v brew >/dev/null; then
    brew install $brew || echo "That did not work. Run: brew install$brew" >&2
else
    echo "Install these, or their equivalents, with your package manager:$apt" >&2
fi
exit 0
