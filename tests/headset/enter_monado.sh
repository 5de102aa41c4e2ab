#!/usr/bin/env bash
# Usage: enter_monado.sh ROOT PROJECT WORK COMMAND...
# Runs COMMAND beside a fresh Monado, with no network but its own loopback. In there the project is
# /project and the work folder is /work. Everything that it starts ends with it.
set -euo pipefail
if [ "${IN_NAMESPACE:-}" != 1 ]; then
  IN_NAMESPACE=1 exec unshare --mount --net --pid --fork --kill-child bash "$0" "$@"
fi
root=$1 project=$2 work=$3
shift 3
scale=60
[ -z "${SMALL_EYES:-}" ] || scale=15
ip link set lo up
mkdir -p "$root/project" "$root/work"
mount -t proc proc "$root/proc"
mount --rbind /dev "$root/dev"
mount -t tmpfs tmpfs "$root/tmp"
mount --bind "$project" "$root/project"
mount --bind "$work" "$root/work"
# shellcheck disable=SC2016
exec chroot "$root" /usr/bin/env -i PATH=/usr/bin HOME=/work LANG=C.UTF-8 XDG_RUNTIME_DIR=/tmp \
  PYTHONPATH=/project:/opt/python PYTHONPYCACHEPREFIX=/var/cache/python NUMBA_CACHE_DIR=/var/cache/numba \
  MESA_SHADER_CACHE_DIR=/var/cache SCALE="$scale" \
  XR_RUNTIME_JSON=/usr/share/openxr/1/openxr_monado.json IMMERSIVE_GL_DEBUG=1 COMPOSITOR_DISPLAY=:1 \
  XR_API_LAYER_PATH="/opt/python/xr/api_layer/linux_$(uname -m)" XR_ENABLE_API_LAYERS=XR_APILAYER_LUNARG_core_validation \
  XR_CORE_VALIDATION_EXPORT_TYPE=text XR_CORE_VALIDATION_FILE_NAME=/work/validation.txt \
  bash -c '
    Xvfb :1 -screen 0 960x540x24 >/dev/null 2>&1 &
    Xvfb :2 -screen 0 480x360x24 >/dev/null 2>&1 &
    for _ in $(seq 100); do [ -S /tmp/.X11-unix/X1 ] && [ -S /tmp/.X11-unix/X2 ] && break; sleep 0.1; done
    DISPLAY=:1 XRT_NO_STDIN=1 XRT_COMPOSITOR_FORCE_XCB=1 P_OVERRIDE_ACTIVE_CONFIG=remote \
      XRT_COMPOSITOR_SCALE_PERCENTAGE=$SCALE XRT_COMPOSITOR_DEFAULT_FRAMERATE=5 monado-service >/work/monado.log 2>&1 &
    export MONADO_PID=$!
    disown
    for _ in $(seq 100); do [ -S /tmp/monado_comp_ipc ] && break; sleep 0.1; done
    cd /work
    DISPLAY=:2 "$@"
  ' bash "$@"
