// The cortex, folded or as its smoothed twin. The two share their vertices' order, so colours carry over.
#include "frame.glsl"
#include "lighting.glsl"
#include "clipping.glsl"

layout(location = 0) in vec3 folded;
layout(location = 1) in vec3 folded_normal;
layout(location = 2) in vec3 twin;
layout(location = 3) in vec3 twin_normal;
layout(location = 4) in float vertex_curvature;
layout(location = 5) in float vertex_overlay;

uniform bool smoothed;
uniform mat4 unit_from_model;   // Of the selected region.

out vec3 curvature_overlay_cue;
out vec3 in_region;
out vec3 normal;
out vec3 to_eye;

void main() {
    vec3 position = smoothed ? twin : folded;
    normal = smoothed ? twin_normal : folded_normal;
    to_eye = normalize(eye_in_model - position);
    curvature_overlay_cue = vec3(vertex_curvature, vertex_overlay, depth_cue(position));
    in_region = (unit_from_model * vec4(folded, 1.0)).xyz;
    clip_envelope(position);
    gl_Position = clip_from_model * vec4(position, 1.0);
}
