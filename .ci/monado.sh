#!/usr/bin/env bash
# Build a small Debian 13 system with Monado, a real OpenXR runtime, in the folder given. Needs root.
# The tests enter it in a network namespace of their own, because Monado's remote driver listens on
# every address.
set -euo pipefail
root=$1
python=${2:-} # Without one, the Python packages are left for a second call.
project=$(cd "$(dirname "$0")/.." && pwd)
packages=monado-service,libopenxr1-monado,mesa-vulkan-drivers,libgl1-mesa-dri,libegl1,libgl1,libglx-mesa0
packages+=,python3,xvfb,libglfw3

if [ ! -e "$root/.system-ready" ]; then
  rm -rf "$root"
  mkdir -p "$root"
  debootstrap --variant=minbase --include="$packages" trixie "$root" >"$root.log" 2>&1 || { tail "$root.log"; exit 1; }
  touch "$root/.system-ready"
fi

[ -n "$python" ] || exit 0
requirements=$("$python" -c '
import sys, tomllib
project = tomllib.load(open(sys.argv[1], "rb"))["project"]
print("\n".join(project["dependencies"] + project["optional-dependencies"]["openxr"]))' "$project/pyproject.toml")
if [ "$requirements" != "$(cat "$root/.requirements" 2>/dev/null)" ]; then
  rm -rf "$root/opt/python"
  version=$(chroot "$root" /usr/bin/python3 -c 'import sys; print("%d.%d" % sys.version_info[:2])')
  "$python" -m pip install --quiet --no-compile --disable-pip-version-check --target "$root/opt/python" \
    --python-version "$version" --only-binary :all: --requirement <(echo "$requirements")
  echo "$requirements" >"$root/.requirements"
fi
