// Ellipsoids and cuboids, instanced: glyphs and regions. Each has a centre, three orthogonal half axes and a colour.
#include "frame.glsl"
#include "lighting.glsl"
#include "clipping.glsl"

layout(location = 0) in vec3 unit_point;
layout(location = 1) in vec3 unit_normal;
layout(location = 2) in vec3 centre;
layout(location = 3) in vec3 first;
layout(location = 4) in vec3 second;
layout(location = 5) in vec3 third;
layout(location = 6) in vec3 colour;

out vec4 colour_and_cue;
out vec3 normal;
out vec3 to_eye;
out vec3 on_unit;

void main() {
    mat3 axes = mat3(first, second, third);
    vec3 position = centre + axes * unit_point;
    normal = normalize(axes * (unit_normal / vec3(dot(first, first), dot(second, second), dot(third, third))));
    to_eye = normalize(eye_in_model - position);
    on_unit = unit_point;
    colour_and_cue = vec4(colour, depth_cue(centre));
    clip(1.0, 1.0, 1.0);
    gl_Position = clip_from_model * vec4(position, 1.0);
}
