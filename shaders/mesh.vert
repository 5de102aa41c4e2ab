// Streamsurfaces, ventricles and the outline. Positions are in the model; colours are per vertex.
#include "frame.glsl"
#include "lighting.glsl"
#include "clipping.glsl"
#include "light.glsl"
#include "mesh_kinds.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 vertex_normal;
layout(location = 2) in vec3 vertex_colour;

out vec4 colour_and_cue;
out vec3 normal;
out vec3 to_eye;

void main() {
    normal = vertex_normal;
    to_eye = normalize(eye_in_model - position);
    colour_and_cue = vec4(vertex_colour, depth_cue(position));
#ifndef UNLIT
    // A surface is opaque in the grid, so the light is read a little in front of it.
    float side = kind < LANDMARK ? clamp(4.0 * dot(normal, normalize(head_in_model - position)), -1.0, 1.0) : 1.0;
    float lit = light_at(position + normal * (side * 0.022 * model_radius));
    if (kind == ENVELOPE || kind == SHEET) lit = min(0.65 * lit, 1.0);   // These are pale, and face the light.
    colour_and_cue.a *= kind == LANDMARK ? mix(lit, 1.0, 0.5) : lit;
#endif
    if (kind == LANDMARK) clip_landmark(position);
    else if (kind == ENVELOPE) clip_envelope(position);
    else clip_fibre(position);
    gl_Position = clip_from_model * vec4(position, 1.0);
}
